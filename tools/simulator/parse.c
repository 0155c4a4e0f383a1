/* Reads a trace. Every format is words between separators, so each line tells its own:
 *
 *     7, 0, 1w, 0x2f     page numbers; w marks a write
 *     A B C A            pages named by letters
 *     s 0x1fffff50 1     load or store, a byte address, and a count that is ignored
 *      M 0421c7f0,4      Valgrind's lackey: fetch, load, store or modify, an address, and a size
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "tools/simulator/host.h"
#include "tools/simulator/references.h"

#define QUOTED_LENGTH 40 /* of a bad word, in its message */
#define LARGEST_ACCESS 65536

struct word {
    const char *text;
    size_t length; /* 0 at the end of the line */
};

static unsigned long line_number;
static const char *cursor;

static _Noreturn void refuse_word(struct word word, const char *wanted)
{
    if (!word.length)
        refuse("line %lu: %s is missing", line_number, wanted);
    char shown[QUOTED_LENGTH + 1] = "";
    for (size_t i = 0; i < MIN(word.length, QUOTED_LENGTH); i++)
        shown[i] = iscntrl((unsigned char)word.text[i]) ? '?' : word.text[i];
    refuse("line %lu: expected %s, found '%s'", line_number, wanted, shown);
}

static bool is_separator(char c)
{
    static const bool separators[256] = {
        [' '] = 1, ['\t'] = 1, ['\n'] = 1, ['\f'] = 1, [','] = 1, [';'] = 1, ['"'] = 1,
        ['['] = 1, [']'] = 1,  ['('] = 1,  [')'] = 1,  ['{'] = 1, ['}'] = 1, ['\''] = 1,
    };
    return separators[(unsigned char)c];
}

/* A comment ends a line, and so does the full stop of a sentence. */
static bool is_end(const char *text)
{
    return !text[0] || text[0] == '#' || (text[0] == '/' && text[1] == '/') ||
           (text[0] == '.' && !text[1 + strspn(text + 1, " \t\n")]);
}

/* A spreadsheet's error in a cell looks like a comment, and would hide the rest of its row. */
static void refuse_error_cell(void)
{
    static const char *const errors[] = {"#N/A",   "#REF!", "#DIV/0!", "#VALUE!",
                                         "#NAME?", "#NUM!", "#NULL!",  NULL};
    for (const char *const *error = errors; *error; error++)
        if (!strncmp(cursor, *error, strlen(*error)))
            refuse_word((struct word){cursor, strlen(*error)}, "a reference");
}

static struct word next_word(void)
{
    while (is_separator(*cursor))
        cursor++;
    if (*cursor == '#')
        refuse_error_cell();
    const char *start = cursor;
    while (!is_separator(*cursor) && !is_end(cursor))
        cursor++;
    return (struct word){start, (size_t)(cursor - start)};
}

static bool has_hex_prefix(struct word word)
{
    return word.length > 2 && word.text[0] == '0' && (word.text[1] == 'x' || word.text[1] == 'X');
}

static unsigned digit_value(char c)
{
    if (c >= '0' && c <= '9')
        return (unsigned)(c - '0');
    return isxdigit((unsigned char)c) ? (unsigned)(tolower(c) - 'a' + 10) : UINT8_MAX;
}

/* Reads a word but for `suffix` characters at its end. 0x overrides the base. */
static uint64_t parse_number(struct word word, size_t suffix, unsigned base, const char *wanted)
{
    size_t i = 0;
    if (has_hex_prefix(word)) {
        base = 16;
        i = 2;
    }
    if (i + suffix >= word.length)
        refuse_word(word, wanted);
    uint64_t value = 0;
    for (; i + suffix < word.length; i++) {
        unsigned digit = digit_value(word.text[i]);
        if (digit >= base)
            refuse_word(word, wanted);
        if (__builtin_mul_overflow(value, base, &value) ||
            __builtin_add_overflow(value, digit, &value))
            refuse_word(word, "a number that fits in 64 bits");
    }
    return value;
}

static bool is_letter(struct word word)
{
    return word.length == 1 && isalpha((unsigned char)word.text[0]);
}

static void parse_page(struct word word)
{
    if (references.notation == NOTATION_LETTERS) {
        if (!is_letter(word))
            refuse_word(word, "a letter, as at the start of the trace");
        references_add((uint64_t)word.text[0], false);
        return;
    }
    int mark = tolower((unsigned char)word.text[word.length - 1]);
    references_add(parse_number(word, mark == 'r' || mark == 'w', 10, "a page number"),
                   mark == 'w');
}

static bool is_access(struct word word)
{
    return word.length == 1 && strchr("lsILSM", word.text[0]);
}

static void parse_access(struct word kind, uint64_t page_size)
{
    if (!is_access(kind))
        refuse_word(kind, "the kind of an access (l, s, I, L, S or M)");
    struct word word = next_word();
    bool lackey = isupper((unsigned char)kind.text[0]) && !has_hex_prefix(word);
    uint64_t address = parse_number(word, 0, 16, "a hexadecimal address"), size = 1;

    word = next_word();
    if (lackey)
        size = parse_number(word, 0, 10, "a size");
    else if (word.length)
        parse_number(word, 0, 10, "an instruction count");
    if (size > LARGEST_ACCESS)
        refuse_word(word, "the size of one access");
    if ((word = next_word()).length)
        refuse_word(word, "the end of the line");

    uint64_t pages = (address % page_size + MAX(size, 1) - 1) / page_size + 1;
    for (uint64_t i = 0; i < pages; i++)
        references_add(address / page_size + i, strchr("sSM", kind.text[0]) != NULL);
}

/* A checkpoint of the LIRS traces, or one of Valgrind's own lines, which begin ==PID== or so. */
static bool is_remark(struct word first)
{
    const char *text = first.text;
    if (first.length == 1)
        return text[0] == '*' && is_end(cursor + strspn(cursor, " \t\n,;\""));
    return first.length >= 5 && strchr("=-*", text[0]) && text[1] == text[0] &&
           text[first.length - 1] == text[0];
}

static enum notation detect_notation(struct word first)
{
    const char *after_first = cursor;
    struct word second = next_word();
    cursor = after_first;
    if (is_access(first) && second.length && !is_letter(second))
        return NOTATION_ADDRESSES;
    return is_letter(first) ? NOTATION_LETTERS : NOTATION_NUMBERS;
}

static void parse_line(const char *line, uint64_t page_size)
{
    cursor = line;
    struct word word = next_word();
    if (!word.length || is_remark(word))
        return;
    if (references.notation == NOTATION_UNKNOWN)
        references.notation = detect_notation(word);

    if (references.notation == NOTATION_ADDRESSES) {
        parse_access(word, page_size);
        return;
    }
    for (; word.length; word = next_word())
        parse_page(word);
}

void references_parse(FILE *input, uint64_t page_size)
{
    char *line = NULL;
    size_t room = 0;
    ssize_t length;
    while ((length = getline(&line, &room, input)) >= 0) {
        line_number++;
        if (memchr(line, 0, (size_t)length))
            refuse("line %lu: this is not text", line_number);
        parse_line(line, page_size);
    }
    free(line);
    if (!feof(input))
        refuse("line %lu could not be read", line_number + 1);
    if (!references.count)
        refuse("the trace has no references");
}
