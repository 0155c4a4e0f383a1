/* Numeric settings, each declared once beside the code that it steers. The linker gathers them
 * into the table behind `--set NAME=VALUE`. They are fixed once the machine has booted. */
#pragma once

#include "lib/types.h"

enum setting_kind {
    SETTING_PLAIN,
    SETTING_EXTRA,      /* beyond the paper: 0 under --paper, unless it is set by name */
    SETTING_SPECULATIVE /* an extra that guesses ahead, and would blur a comparison of policies:
                           also 0 under any policy but the default */
};

struct setting {
    const char *name, *help;
    enum setting_kind kind;
    uint64_t least, most;
    uint64_t *value;
};

/* Defines `uint64_t setting_NAME`, which is set as NAME. */
#define SETTING(name, kind, initial, least, most, help)                                            \
    uint64_t setting_##name = (initial);                                                           \
    static const struct setting setting_info_##name = {#name, help, kind,                          \
                                                       least, most, &setting_##name};              \
    static const struct setting *const setting_entry_##name                                        \
        __attribute__((used, section("settings"))) = &setting_info_##name

extern const struct setting *const __start_settings[], *const __stop_settings[];

/* Declares `entry`, a pointer to a pointer to each setting in turn. */
/* NOLINTBEGIN(bugprone-macro-parentheses): a declaration can have none */
#define FOR_EACH_SETTING(entry)                                                                    \
    for (const struct setting *const *entry = __start_settings; entry < __stop_settings; entry++)
/* NOLINTEND(bugprone-macro-parentheses) */
