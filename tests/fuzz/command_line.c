/* Feeds any bytes to the kernel's command-line parser. What it accepts must be within bounds. */
#include <assert.h>
#include <stdlib.h>

#include "boot/command_line.h"
#include "lib/string.h"
#include "tests/host/command_line_world.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_text(const char *text, const char *line, size_t size)
{
    assert(!text || (*text && text >= line && text + strlen(text) <= line + size));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct boot_options options;
    char *line = calloc(size + 1, 1);

    memcpy(line, data, size);
    setting_plain = setting_extra = setting_speculative = 5;

    const char *complaint = command_line_parse(line, &options);
    if (complaint) {
        assert(strlen(complaint) > 0);
    } else {
        assert(options.fs.server && options.mmu && options.policy);
        check_text(options.fs.server, line, size);
        check_text(options.fs.share, line, size);
        check_text(options.net.address, line, size);
    }
    FOR_EACH_SETTING (entry)
        assert(*(*entry)->value >= (*entry)->least && *(*entry)->value <= (*entry)->most);
    free(line);
    return 0;
}
