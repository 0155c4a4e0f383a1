/* Checks lib/string.c, built freestanding, against loops of single bytes. */
#include <assert.h>

#include "lib/string.h"

#define SIZE 600
#define LONGEST 280 /* more than two of its blocks */

static uint8_t actual[SIZE], expected[SIZE];

static void reset(void)
{
    for (size_t i = 0; i < SIZE; i++)
        actual[i] = expected[i] = (uint8_t)(i % 251);
}

static void compare(void)
{
    for (size_t i = 0; i < SIZE; i++)
        assert(actual[i] == expected[i]);
}

static void check_move(size_t to, size_t from, size_t size)
{
    reset();
    for (size_t i = 0; i < size; i++)
        expected[to + i] = actual[from + i];
    assert(memmove(actual + to, actual + from, size) == actual + to);
    compare();
}

static void check_fill(size_t start, size_t size)
{
    reset();
    for (size_t i = 0; i < size; i++)
        expected[start + i] = 0xfe;
    assert(memset(actual + start, -2, size) == actual + start);
    compare();
}

int main(void)
{
    static const size_t places[] = {0, 1, 7, 8, 9, 130, 300};
    const char *text = "a/b\xe9/c";
    char small[4];

    for (size_t size = 0; size <= LONGEST; size++) {
        for (size_t i = 0; i < ARRAY_LENGTH(places); i++) {
            check_fill(places[i], size);
            for (size_t j = 0; j < ARRAY_LENGTH(places); j++)
                check_move(places[i], places[j], size);
        }
    }
    assert(strcmp("a\xe9", "az") > 0 && strcmp("a", "ab") < 0 && strncmp("ab", "ac", 1) == 0);
    assert(memcmp("\xe9", "z", 1) > 0 && memchr(text, 0xe9, 6) == text + 3);
    assert(strchr(text, '/') == text + 1 && strrchr(text, '/') == text + 4);
    assert(strchr(text, '\0') == text + 6 && !strchr(text, 'x') && !strrchr(text, 'x'));
    assert(string_copy(small, text, sizeof small) == 6 && strcmp(small, "a/b") == 0);
    return 0;
}
