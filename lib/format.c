/* printf's formats, into a buffer. Each conversion is parsed, turned into text, and padded. */
#include "lib/format.h"

#include "lib/string.h"

#define MAX_DIGITS 22 /* of 64 bits, in octal */

struct output {
    char *next;
    size_t room;
};

struct conversion {
    bool left_aligned, zero_padded, is_long;
    int width, precision; /* negative for no precision */
    char letter;
};

static void put(struct output *output, char character)
{
    if (output->room) {
        *output->next++ = character;
        output->room--;
    }
}

static void repeat(struct output *output, char character, int count)
{
    for (; count > 0 && output->room; count--)
        put(output, character);
}

static void put_field(struct output *output, const struct conversion *conversion,
                      const char *prefix, int zeros, const char *text, int length)
{
    int padding = conversion->width - (int)strlen(prefix) - zeros - length;

    if (!conversion->left_aligned && !conversion->zero_padded)
        repeat(output, ' ', padding);
    while (*prefix)
        put(output, *prefix++);
    if (!conversion->left_aligned && conversion->zero_padded)
        repeat(output, '0', padding);
    repeat(output, '0', zeros);
    for (int i = 0; i < length; i++)
        put(output, text[i]);
    if (conversion->left_aligned)
        repeat(output, ' ', padding);
}

static void put_number(struct output *output, const struct conversion *conversion,
                       const char *prefix, uint64_t value, unsigned base)
{
    const char *alphabet = conversion->letter == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
    char digits[MAX_DIGITS];
    int length = 0;

    do
        digits[MAX_DIGITS - ++length] = alphabet[value % base];
    while (value /= base);
    put_field(output, conversion, prefix, MAX(conversion->precision - length, 0),
              digits + MAX_DIGITS - length, length);
}

static void put_string(struct output *output, const struct conversion *conversion, const char *text)
{
    int length = 0;

    if (!text)
        text = "(null)";
    while (length != conversion->precision && text[length])
        length++;
    put_field(output, conversion, "", 0, text, length);
}

static int parse_count(const char **format, va_list *arguments)
{
    int count = 0;

    if (**format == '*') {
        ++*format;
        return va_arg(*arguments, int);
    }
    while (**format >= '0' && **format <= '9')
        count = count * 10 + (*(*format)++ - '0');
    return count;
}

/* `format` is just past the %. Returns where the conversion ends. */
static const char *parse(const char *format, va_list *arguments, struct conversion *conversion)
{
    *conversion = (struct conversion){.precision = -1};
    for (; *format == '-' || *format == '0'; format++) {
        conversion->left_aligned |= *format == '-';
        conversion->zero_padded |= *format == '0';
    }
    conversion->width = parse_count(&format, arguments);
    if (conversion->width < 0) {
        conversion->left_aligned = true;
        conversion->width = -conversion->width;
    }
    if (*format == '.') {
        format++;
        conversion->precision = parse_count(&format, arguments);
    }
    for (; *format == 'l' || *format == 'z' || *format == 'h'; format++)
        conversion->is_long = *format != 'h';
    conversion->letter = *format;
    return *format ? format + 1 : format;
}

static void convert(struct output *output, const struct conversion *conversion, va_list *arguments)
{
    char letter = conversion->letter;

    if (letter == 'd' || letter == 'i') {
        long value = conversion->is_long ? va_arg(*arguments, long) : va_arg(*arguments, int);
        uint64_t magnitude = value < 0 ? -(uint64_t)value : (uint64_t)value;
        put_number(output, conversion, value < 0 ? "-" : "", magnitude, 10);
    } else if (letter == 'u' || letter == 'o' || letter == 'x' || letter == 'X') {
        uint64_t value =
            conversion->is_long ? va_arg(*arguments, uint64_t) : va_arg(*arguments, unsigned);
        put_number(output, conversion, "", value, letter == 'u' ? 10 : letter == 'o' ? 8 : 16);
    } else if (letter == 'p') {
        put_number(output, conversion, "0x", (uintptr_t)va_arg(*arguments, void *), 16);
    } else if (letter == 's') {
        put_string(output, conversion, va_arg(*arguments, const char *));
    } else if (letter == 'c') {
        char character = (char)va_arg(*arguments, int);
        put_field(output, conversion, "", 0, &character, 1);
    } else {
        put(output, '%');
    }
}

size_t format_list(char *buffer, size_t size, const char *format, va_list arguments)
{
    if (size == 0)
        return 0;

    struct output output = {buffer, size - 1};
    va_list rest;
    va_copy(rest, arguments);
    while (*format) {
        if (*format == '%') {
            struct conversion conversion;
            format = parse(format + 1, &rest, &conversion);
            convert(&output, &conversion, &rest);
        } else {
            put(&output, *format++);
        }
    }
    va_end(rest);
    *output.next = '\0';
    return (size_t)(output.next - buffer);
}

size_t format_string(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    size_t length = format_list(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}
