/* Starting a disc's program (psx-spx, "CDROM File Playstation EXE and SYSTEM.CNF"). */
#include "cdrom.h"

#define DEVICE "cdrom:"

static bool is_blank(char c) { return c == ' ' || c == '\t'; }
static bool ends_line(char c) { return (uint8_t)c < ' ' && c != '\t'; }

static const char *skip_blanks(const char *text) {
    while (is_blank(*text)) text++;
    return text;
}

/* Reads the first sector of SYSTEM.CNF. Dropping zeros and a byte order mark makes UTF-16 plain text too. */
static void read_settings(char text[CD_SECTOR_SIZE + 1]) {
    int size = 0, length = 0, fd = open(DEVICE "\\SYSTEM.CNF;1", O_READ);
    if (fd >= 0) {
        size = read(fd, text, CD_SECTOR_SIZE);
        close(fd);
    }
    for (int i = 0; i < size; i++) {
        bool is_mark = length == 0 && (uint8_t)text[i] > 0x7F;
        if (text[i] && !is_mark) text[length++] = text[i];
    }
    text[length] = '\0';
}

/* What follows the first `key =` that starts a line */
static const char *setting(const char *text, const char *key) {
    while (*text) {
        const char *wanted = key;
        for (text = skip_blanks(text); *wanted && toupper(*text) == *wanted; text++) wanted++;
        text = skip_blanks(text);
        if (!*wanted && *text == '=') return skip_blanks(text + 1);
        while (!ends_line(*text)) text++;
        if (*text) text++;
    }
    return NULL;
}

/* Not strtoul, which takes the start of 0B00 for a prefix. */
static uint32_t hexadecimal_setting(const char *text, const char *key, uint32_t otherwise) {
    const char *digits = setting(text, key);
    if (!digits) return otherwise;
    if (digits[0] == '0' && toupper(digits[1]) == 'X') digits += 2;
    uint32_t value = 0;
    for (; todigit(*digits) < 16; digits++) value = value << 4 | todigit(*digits);
    return value ? value : otherwise;
}

/* Splits BOOT's value into the program's name and its argument. Any unknown device stands for the disc. */
static void parse_boot_line(const char *value, char name[CD_PATH_SIZE]) {
    const char *end = value, *path = value, *unused;
    for (; !is_blank(*end) && !ends_line(*end); end++) {
        if (*end == ':' && path == value) path = end + 1;
    }
    uint32_t port;
    bool has_device = find_device(value, &port, &unused);
    if (has_device) path = value;
    strcpy(name, has_device ? "" : DEVICE);
    int length = strlen(name);
    while (path < end && length < CD_PATH_SIZE - 1) name[length++] = *path++;
    name[length] = '\0';

    char *argument = (char *)BOOT_ARGUMENT;
    end = skip_blanks(end);
    for (length = 0; !ends_line(*end) && length < BOOT_ARGUMENT_SIZE - 1; length++) argument[length] = *end++;
    while (length > 0 && is_blank(argument[length - 1])) length--;
    argument[length] = '\0';
}

static __attribute__((noinline)) void configure(char name[CD_PATH_SIZE]) {
    char text[CD_SECTOR_SIZE + 1] __attribute__((aligned(4)));
    read_settings(text);
    const char *boot = setting(text, "BOOT");
    parse_boot_line(boot && !ends_line(*boot) ? boot : DEVICE "\\PSX.EXE;1", name);
    SetConf(hexadecimal_setting(text, "EVENT", DEFAULT_EVENTS), hexadecimal_setting(text, "TCB", DEFAULT_THREADS),
            hexadecimal_setting(text, "STACK", DEFAULT_STACK));
    open_cdrom_events();
}

void boot_disc(void) {
    static ExecHeader header;
    char name[CD_PATH_SIZE];
    configure(name);
    if (!Load(name, &header)) fail_boot(ERROR_NO_BOOT_FILE);
    header.stack = configuration.stack;
    header.stack_offset = 0;
    exec_then_exit(&header, 1, 0);
}
