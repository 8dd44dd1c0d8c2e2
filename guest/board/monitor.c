/* The ROM monitor of mode 2 (psx-spx, "PSX Dev-Board Protocol": Console Mode). Its commands are
 * documented; their output is not. The kernel's gets edits the line. */
#include "board.h"

enum { LINE_SIZE = 128, END_OF_BLOCK = 0x04 };
enum { DEFAULT_COUNT = 0x10, WORDS_IN_A_ROW = 4 };

/* The words of a Context that follow the general registers */
static const char other_names[][4] = {"hi", "lo", "sr", "cr", "epc"};
enum { GENERAL_COUNT = COUNT_OF(register_names), REGISTER_COUNT = GENERAL_COUNT + COUNT_OF(other_names) };

/* What is left of the line */
static char *rest;

static bool at_end(void) {
    while (*rest == ' ') rest++;
    return !*rest;
}

static const char *next_word(void) {
    at_end();
    const char *word = rest;
    while (*rest && *rest != ' ') rest++;
    if (*rest) *rest++ = '\0';
    return word;
}

static bool parse_number(uint32_t *value) {
    const char *word = next_word(), *digit = word;
    for (*value = 0; *value >> 28 == 0; digit++) {
        if (*digit >= '0' && *digit <= '9') *value = *value << 4 | (*digit - '0');
        else if (*digit >= 'A' && *digit <= 'F') *value = *value << 4 | (*digit - 'A' + 10);
        else break;
    }
    return digit != word && !*digit;
}

static bool check_words(uint32_t address, uint32_t count, bool writing) {
    if (address % 4) printf("%08X is not a multiple of 4\n", address);
    else if (count >> 30 == 0 && is_mapped(address, 4 * count, writing)) return true;
    else printf("Cannot %s that at %08X; see mem\n", writing ? "write" : "read", address);
    return false;
}

static bool parse_range(uint32_t *address, uint32_t *count) {
    *count = DEFAULT_COUNT;
    return parse_number(address) && (at_end() || parse_number(count)) && at_end();
}

static const char *name_of(int index) {
    return index < GENERAL_COUNT ? register_names[index] : other_names[index - GENERAL_COUNT];
}

static uint32_t *saved(int index) { return (uint32_t *)context + index; }

static const char *exception_name(void) {
    static const char *const names[] = {
        "interrupt",          [4] = "address error on load", "address error on store",
        "bus error on fetch", "bus error on data",           "syscall",
        "break",              "reserved instruction",        "coprocessor unusable",
        "overflow",
    };
    uint32_t code = (context->cause & CAUSE_CODE_MASK) >> 2;
    return code < COUNT_OF(names) && names[code] ? names[code] : "unknown";
}

/* Each command returns whether it understood its arguments. */

static bool dump_words(void) {
    uint32_t address, count;
    if (!parse_range(&address, &count)) return false;
    if (!check_words(address, count, false)) return true;
    for (uint32_t i = 0; i < count; i++, address += 4) {
        if (i % WORDS_IN_A_ROW == 0) printf("%08X:", address);
        printf(" %08X", REG32(address));
        if ((i + 1) % WORDS_IN_A_ROW == 0 || i + 1 == count) putchar('\n');
    }
    return true;
}

static bool set_words(void) {
    uint32_t address, values[LINE_SIZE / 2], count = 0;
    if (!parse_number(&address)) return false;
    do {
        if (!parse_number(&values[count++])) return false;
    } while (!at_end());
    if (!check_words(address, count, true)) return true;
    for (uint32_t i = 0; i < count; i++) REG32(address + 4 * i) = values[i];
    return true;
}

static bool disassemble(void) {
    uint32_t address, count;
    if (!parse_range(&address, &count)) return false;
    if (!check_words(address, count, false)) return true;
    for (; count > 0; count--, address += 4) {
        uint32_t word = REG32(address);
        printf("%08X: %08X  ", address, word);
        print_instruction(address, word);
        putchar('\n');
    }
    return true;
}

static bool dump_registers(void) {
    for (int i = 0; i < REGISTER_COUNT; i++) {
        bool ends_row = (i + 1) % WORDS_IN_A_ROW == 0 || i + 1 == REGISTER_COUNT;
        printf("%4s=%08X%c", name_of(i), *saved(i), ends_row ? '\n' : ' ');
    }
    return true;
}

static bool set_register(void) {
    const char *name = next_word();
    uint32_t value;
    if (!parse_number(&value) || !at_end()) return false;
    for (int i = 0; i < REGISTER_COUNT; i++) {
        if (strcmp(name, name_of(i)) != 0) continue;
        if (i != 0) *saved(i) = value;
        return true;
    }
    printf("No register is named %s; see dr\n", name);
    return true;
}

static bool go(void) {
    uint32_t address = context->pc;
    if (!at_end() && !(parse_number(&address) && at_end())) return false;
    context->pc = address;
    launch();
}

static bool dump_status(void) {
    uint32_t sr = context->sr, cause = context->cause;
    printf("sr=%08X  CU=%X BEV=%d IsC=%d IM=%02X KU/IE=%02X\n", sr, sr >> 28, !!(sr & SR_BEV),
           !!(sr & SR_ISOLATE_CACHE), sr >> 8 & 0xFF, sr & 0x3F);
    printf("cr=%08X  BD=%d CE=%d IP=%02X ExcCode=%02X (%s)\n", cause, !!(cause & CAUSE_DELAY_SLOT),
           cause >> 28 & 3, cause >> 8 & 0xFF, (cause & CAUSE_CODE_MASK) >> 2, exception_name());
    return true;
}

static bool show_dip(void) {
    printf("DIP switch: %02X\n", BOOT_MODE);
    return true;
}

static bool show_memory(void) {
    for (const Area *area = areas; area->name; area++) {
        printf("%08X-%08X  %s", area->start, area->start + area->size - 1, area->name);
        if (area->size >= 1 << 20) printf(", %d MB", area->size >> 20);
        puts(area->writable ? "\n" : ", read only\n");
    }
    return true;
}

static bool help(void);

static const struct {
    const char *name, *arguments, *purpose;
    bool (*run)(void);
} commands[] = {
    {"help", "", "list the commands", help},
    {"dw", "ADDR [N]", "dump N words", dump_words},
    {"sw", "ADDR VALUE...", "set words", set_words},
    {"di", "ADDR [N]", "disassemble N instructions", disassemble},
    {"dr", "", "dump the registers", dump_registers},
    {"sr", "REG VALUE", "set a register", set_register},
    {"go", "[ADDR]", "execute at epc", go},
    {"ds", "", "explain the status and cause registers", dump_status},
    {"dip", "", "read the DIP switch", show_dip},
    {"mem", "", "show the memory map", show_memory},
};

#define NUMBER_RULE "Numbers are upper-case hex, with no 0x.\n"

static bool help(void) {
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        printf("%-5s%-15s%s\n", commands[i].name, commands[i].arguments, commands[i].purpose);
    }
    puts(NUMBER_RULE);
    return true;
}

static void run_line(void) {
    const char *name = next_word();
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(name, commands[i].name) != 0) continue;
        bool has_extra = !*commands[i].arguments && !at_end();
        if (has_extra || !commands[i].run()) printf("Usage: %s %s\n" NUMBER_RULE, name, commands[i].arguments);
        return;
    }
    printf("Unknown command %s; try help\n", name);
}

/* The bare line feed comes first, so a connect reads 0Ah even while the banner still waits. */
void greet(void) {
    send_byte('\n');
    printf("psxkit kernel, %d MB\nPS-X ROM monitor (psxkit twin)\n", RAM_MEGABYTES);
}

void report_stop(void) {
    if (context->pc == (uint32_t)program_end) puts("The program has ended\n");
    else printf("Stopped at %08X: %s\n", context->pc, exception_name());
}

void serve_monitor(void) {
    for (char line[LINE_SIZE];;) {
        puts("PSX>");
        send_byte(END_OF_BLOCK);
        rest = gets(line);
        if (!at_end()) run_line();
    }
}
