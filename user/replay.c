/* replay: touches pages in the order of a reference string, so that the kernel can be held against
 * `nixie sim`. The string is read a little at a time, and so takes no memory of its own. */
#include "lib/pages.h"

#include <err.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static const char usage[] =
    "usage: replay < REFERENCES\n"
    "Touches pages by number, 0 to 65535, between commas, spaces or lines; w marks a write.\n";

#define PAGES 65536

static struct {
    char bytes[512];
    ssize_t size, next;
    unsigned long line;
} input = {.line = 1};

static int next_byte(void)
{
    if (input.next == input.size) {
        input.next = 0;
        if ((input.size = read(STDIN_FILENO, input.bytes, sizeof input.bytes)) < 0)
            err(2, "standard input");
    }
    return input.size ? (unsigned char)input.bytes[input.next++] : EOF;
}

static bool is_separator(int byte)
{
    return byte == ',' || byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
}

/* False at the end of the input. */
static bool next_reference(size_t *page, bool *is_write)
{
    int byte, digits = 0;

    while (is_separator(byte = next_byte()))
        input.line += byte == '\n';
    if (byte == EOF)
        return false;
    for (*page = 0; byte >= '0' && byte <= '9' && *page < PAGES; byte = next_byte(), digits++)
        *page = *page * 10 + (byte - '0');
    if ((*is_write = byte == 'w'))
        byte = next_byte();
    if (!digits || *page >= PAGES || (byte != EOF && !is_separator(byte)))
        errx(2, "line %lu: expected a page number below %d", input.line, PAGES);
    input.line += byte == '\n';
    return true;
}

/* The mapping grows with the pages that are named, so a short string fits a Sun-2's addresses. */
static volatile char *reach(size_t page)
{
    enum {
        STRETCH = 256
    };
    static char *stretches[PAGES / STRETCH];
    char **stretch = &stretches[page / STRETCH];

    if (!*stretch)
        *stretch =
            mmap(NULL, STRETCH * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (*stretch == MAP_FAILED)
        err(2, "page %zu", page);
    return *stretch + page % STRETCH * PAGE;
}

int main(int count, char **arguments)
{
    size_t page, references = 0;
    bool is_write;

    if (count > 1) {
        fputs(usage, stderr);
        return strcmp(arguments[1], "--help") != 0 ? 2 : 0;
    }
    for (; next_reference(&page, &is_write); references++) {
        if (is_write)
            *reach(page) = 1;
        else
            (void)*reach(page);
    }
    printf("replay: %zu references\n", references);
    return 0;
}
