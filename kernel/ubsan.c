/* The run-time half of -fsanitize=undefined, for the check build: every finding is a panic. */
#include "lib/assert.h"
#include "lib/types.h"

#if CHECK_BUILD

/* How the compiler's description of each check begins. */
struct source_place {
    const char *file;
    uint32_t line, column;
};

#define HANDLER(name, what)                                                                        \
    void __ubsan_handle_##name(const struct source_place *place);                                  \
    void __ubsan_handle_##name(const struct source_place *place)                                   \
    {                                                                                              \
        panic("%s:%u:%u: undefined behaviour: %s", place->file, place->line, place->column, what); \
    }

HANDLER(add_overflow, "a sum overflows")
HANDLER(sub_overflow, "a difference overflows")
HANDLER(mul_overflow, "a product overflows")
HANDLER(negate_overflow, "a negation overflows")
HANDLER(divrem_overflow, "a division by zero, or one that overflows")
HANDLER(shift_out_of_bounds, "a shift is out of range")
HANDLER(out_of_bounds, "an index is out of bounds")
HANDLER(pointer_overflow, "a pointer wraps around")
HANDLER(type_mismatch_v1, "a pointer is null, misaligned, or to too small an object")
HANDLER(load_invalid_value, "a bool or an enum holds no valid value")
HANDLER(vla_bound_not_positive, "an array's length is not positive")
HANDLER(nonnull_arg, "an argument is null")
HANDLER(invalid_builtin, "a built-in function is given zero")
HANDLER(builtin_unreachable, "unreachable code is reached")

#endif
