/* printf (psx-spx, "BIOS TTY Console"). As on a console, flags, width and precision come in any order, there
 * is no floating point, and an unknown conversion prints its own letter. */
#include <stdarg.h>

#include "internal.h"

typedef struct {
    int width, precision; /* The precision is negative if there is none. */
    char sign;            /* What a positive number starts with, if anything */
    bool left, zeros, alternate, half;
} Field;

static int repeat(char c, int count) {
    int done = 0;
    for (; done < count; done++) put_hooked(c);
    return done;
}

/* Prints a prefix, `zeros` zeros and the text, padded to the field's width. Returns how much that was. */
static int put_field(const Field *field, const char *prefix, int zeros, const char *text, int length) {
    int size = strlen(prefix) + zeros + length;
    int padding = field->width > size ? field->width - size : 0;
    if (!field->left && field->zeros) zeros += padding;
    else if (!field->left) repeat(' ', padding);
    while (*prefix) put_hooked(*prefix++);
    repeat('0', zeros);
    for (int i = 0; i < length; i++) put_hooked(text[i]);
    if (field->left) repeat(' ', padding);
    return size + padding;
}

static int put_string(const Field *field, const char *text) {
    if (!text) text = "(null)";
    int length = 0;
    while (length != field->precision && text[length]) length++;
    return put_field(field, "", 0, text, length);
}

static int put_digits(Field *field, const char *prefix, uint32_t value, uint32_t base, const char *digits) {
    char text[12]; /* Eleven octal digits and a leading zero */
    char *end = text + sizeof text, *start = end;
    for (; value; value /= base) *--start = digits[value % base];
    if (base == 8 && field->alternate) *--start = '0';
    int length = end - start, least = field->precision < 0 ? 1 : field->precision;
    if (field->precision >= 0) field->zeros = false;
    return put_field(field, prefix, least > length ? least - length : 0, start, length);
}

static int put_number(Field *field, char conversion, int32_t value) {
    static const char lower[] = "0123456789abcdef", upper[] = "0123456789ABCDEF";
    bool always_long = conversion == 'D' || conversion == 'U' || conversion == 'O' || conversion == 'p';
    if (field->half && !always_long) value = (int16_t)value; /* Even where it is then read as unsigned */
    bool marked = field->alternate && value;
    switch (conversion) {
    case 'u':
    case 'U': return put_digits(field, "", value, 10, lower);
    case 'o':
    case 'O': return put_digits(field, "", value, 8, lower);
    case 'p':
    case 'x': return put_digits(field, marked ? "0x" : "", value, 16, lower);
    case 'X': return put_digits(field, marked ? "0X" : "", value, 16, upper);
    default: {
        const char sign[] = {value < 0 ? '-' : field->sign, '\0'};
        return put_digits(field, sign, value < 0 ? -(uint32_t)value : (uint32_t)value, 10, lower);
    }
    }
}

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* A width or a precision: digits, or `*` for the next argument. */
static int parse_count(const char **format, va_list *arguments) {
    if (**format == '*') {
        ++*format;
        return va_arg(*arguments, int);
    }
    uint32_t count = 0;
    while (is_digit(**format)) count = 10 * count + (*(*format)++ - '0');
    return count;
}

/* Reads what stands between `%` and the conversion's letter, and returns the address of that letter. */
static const char *parse_field(Field *field, const char *format, va_list *arguments) {
    for (;;) {
        if (*format == '*' || (is_digit(*format) && *format != '0')) {
            int width = parse_count(&format, arguments);
            field->left |= width < 0;
            field->width = abs(width);
            continue;
        }
        switch (*format++) {
        case '.': field->precision = parse_count(&format, arguments); break;
        case '-': field->left = true; break;
        case '+': field->sign = '+'; break;
        case ' ': field->sign = field->sign ? field->sign : ' '; break;
        case '#': field->alternate = true; break;
        case '0': field->zeros = true; break;
        case 'h': field->half = true; break;
        case 'l':
        case 'L': break;
        default: return format - 1;
        }
    }
}

static int convert(Field *field, char conversion, va_list *arguments, int printed) {
    if (conversion == 's') return put_string(field, va_arg(*arguments, const char *));
    if (conversion == 'c') {
        char c = va_arg(*arguments, int);
        return put_field(field, "", 0, &c, 1);
    }
    if (conversion == 'n') {
        if (field->half) *va_arg(*arguments, int16_t *) = printed;
        else *va_arg(*arguments, int *) = printed;
        return 0;
    }
    if (strchr("dxuXiopDUO", conversion)) return put_number(field, conversion, va_arg(*arguments, int));
    return repeat(conversion, 1);
}

int printf(const char *format, ...) {
    if (!format) return 0;
    va_list arguments;
    va_start(arguments, format);
    int printed = 0;
    for (; *format; format++) {
        if (*format != '%') {
            put_hooked(*format);
            printed++;
            continue;
        }
        Field field = {.precision = -1};
        format = parse_field(&field, format + 1, &arguments);
        if (!*format) break;
        printed += convert(&field, *format, &arguments, printed);
    }
    va_end(arguments);
    return printed;
}
