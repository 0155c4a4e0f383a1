/* Parses its argument as the kernel's command line, and prints the outcome. */
#include <stdio.h>

#include "boot/command_line.h"
#include "tests/host/command_line_world.h"

int main(int count, char **arguments)
{
    struct boot_options options;
    const char *complaint = command_line_parse(arguments[count - 1], &options);

    if (complaint) {
        puts(complaint);
        return 1;
    }
    printf("server=%s\nuid=%u\nframes=%u\nmmu=%s\npolicy=%s\ntrace=%d\n", options.fs.server,
           options.fs.uid, options.frames, options.mmu, options.policy, options.trace);
    FOR_EACH_SETTING (entry)
        printf("%s=%lu\n", (*entry)->name, *(*entry)->value);
    return 0;
}
