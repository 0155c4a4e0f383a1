/* What cannot go wrong is asserted; what can returns a negative errno. */
#pragma once

/* Says why, prints a backtrace and stops the machine. */
_Noreturn void panic(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define ASSERT(condition)                                                                          \
    (__builtin_expect(!!(condition), 1)                                                            \
         ? (void)0                                                                                 \
         : panic("%s:%d: assertion failed: %s", __FILE__, __LINE__, #condition))

/* 1 in `make check-build` and in host tests, which can afford slow checks. */
#ifndef CHECK_BUILD
#define CHECK_BUILD 0
#endif
