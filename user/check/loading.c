/* Code and initialized data are loaded from the program's file on demand, and the rest is filled
 * with zeros. Code is dropped, never written (Nelson, section 5.2). */
#include "check.h"

#define PAGES 256

/* Tables of pages, each of which starts with its own number. */
/* clang-format off */
#define FOUR(n) {(n)}, {(n) + 1}, {(n) + 2}, {(n) + 3}
#define SIXTEEN(n) FOUR(n), FOUR((n) + 4), FOUR((n) + 8), FOUR((n) + 12)
#define SIXTY_FOUR(n) SIXTEEN(n), SIXTEEN((n) + 16), SIXTEEN((n) + 32), SIXTEEN((n) + 48)
#define NUMBERED {SIXTY_FOUR(0), SIXTY_FOUR(64), SIXTY_FOUR(128), SIXTY_FOUR(192)}
/* clang-format on */

static _Alignas(PAGE) const uint64_t constants[PAGES][PAGE_WORDS] = NUMBERED;
static _Alignas(PAGE) uint64_t data[PAGES][PAGE_WORDS] = NUMBERED;
static _Alignas(PAGE) uint64_t bss[PAGES][PAGE_WORDS];

/* Reading the table gives `step` times each page's number, and raises the counter. Reading ahead
 * may have brought some pages in already. */
static void check_source(const char *what, const void *table, uint64_t step, const char *counter)
{
    const volatile uint64_t *words = table;
    uint64_t before = vmstat_now(counter);
    size_t absent = PAGES - count_resident(table, PAGES);
    bool right = true;

    for (size_t page = 0; page < PAGES; page++)
        right &= words[page * PAGE_WORDS] == page * step;
    uint64_t counted = vmstat_now(counter) - before;
    claim(right && absent >= PAGES / 2 && counted >= PAGES / 2, "%s: %lu %s", what, counted,
          counter);
}

static void check_fresh_copy(void)
{
    check_source("code is loaded when it is touched", constants, 1, "code_page_ins");
    check_source("so is initialized data", data, 1, "data_page_ins");
    check_source("the rest is zeros", bss, 0, "zero_fills");

    for (size_t page = 0; page < PAGES; page++)
        data[page][0] = 2 * page;
    push_out(constants, PAGES);
    push_out(data, PAGES);
    struct segment code = own_segment(CODE_SEGMENT);
    claim(code.swapped == 0 && !code.has_swap_file, "code left memory without being written");
    check_source("it is loaded from the program again", constants, 1, "code_page_ins");
    check_source("data that was changed comes from swap", data, 2, "swap_ins");
}

int main(int count, char **arguments)
{
    char path[64];

    if (count > 1 && strcmp(arguments[1], "fresh") == 0) {
        check_fresh_copy();
        return 0;
    }
    snprintf(path, sizeof path, "/tmp/check-loading.%d", getpid());
    copy_self(path);
    int status = run(path, "fresh");
    unlink(path);
    return status != 0;
}
