/* A program with a mebibyte of one letter in its code segment. It reads them, waits for a line, and
 * reads them again: a test replaces its file meanwhile with one that has another letter. */
#include <stdio.h>

#define SIZE (1 << 20)
#define STEP 4096

__asm__(".section .rodata\n.balign 4096\nletters: .fill 1 << 20, 1, 'A'\n.text");
extern const volatile char letters[SIZE];

static void report(void)
{
    char first = letters[0];

    for (int i = 0; i < SIZE; i += STEP)
        if (letters[i] != first)
            first = '?';
    printf("edition %c\n", first);
    fflush(stdout);
}

int main(void)
{
    report();
    getchar();
    report();
    return 0;
}
