/* The C library calls, with the departures from standard C that docs/kernel.md keeps. */
#include "kernel_check.h"

static char buffer[32];

static void strings(void) {
    EQUAL(strlen("four"), 4);
    EQUAL(strlen(NULL), 0);
    EQUAL(strcpy(buffer, "ab"), buffer);
    EQUAL(strcpy(buffer, NULL), NULL);
    TEXT(strcat(buffer, "cd"), "abcd");
    EQUAL(strcat(buffer, NULL), NULL);
    TEXT(strncat(buffer, "efgh", 2), "abcdef");
    TEXT(strncpy(buffer, "XYZ", 2), "XYcdef");
    TEXT(strncpy(buffer, "Q", 4), "Q");
    CHECK(buffer[3] == 0 && buffer[4] == 'e');

    EQUAL(strcmp("abc", "abc"), 0);
    EQUAL(strcmp("abc", "abf"), -3);
    EQUAL(strcmp("a", ""), 'a');
    EQUAL(strcmp("\x80", "\x01"), -129);
    EQUAL(strcmp(NULL, NULL), 0);
    EQUAL(strcmp(NULL, ""), -1);
    EQUAL(strcmp("", NULL), 1);
    EQUAL(strncmp("abc", "abf", 2), 0);
    EQUAL(strncmp("abc", "abf", 3), -3);
}

static void scanning(void) {
    static const char text[] = "banana";
    EQUAL(strchr(text, 'n'), text + 2);
    EQUAL(strrchr(text, 'n'), text + 4);
    EQUAL(strchr(text, 0), text + 6);
    EQUAL(strchr(text, 'x'), NULL);
    EQUAL(strrchr(NULL, 'x'), NULL);
    EQUAL(strspn(text, "ab"), 2);
    EQUAL(strcspn(text, "xn"), 2);
    EQUAL(strcspn(text, "x"), 6);
    EQUAL(strpbrk(text, "xn"), text + 2);
    EQUAL(strpbrk(text, "x"), NULL);
    EQUAL(strpbrk("", "x"), NULL);
    EQUAL(strstr(text, "nan"), text + 2);
    EQUAL(strstr(text, "nab"), NULL);
    TEXT(strstr("aaab", "aab"), "aab");

    TEXT(strtok(",,TEXT,,,END", ","), "");
    TEXT(strtok(NULL, ","), "TEXT");
    TEXT(strtok(NULL, ","), "END");
    EQUAL(strtok(NULL, ","), NULL);
    static const char *const tokens[] = {"", "", "TEXT", "", "", "END"};
    for (int i = 0; i < 6; i++) TEXT(strtok(i ? NULL : ",,TEXT,,,END", ",."), tokens[i]);
}

static void memory(void) {
    EQUAL(bzero(buffer, sizeof buffer), buffer);
    TEXT(memset(buffer, 'x', 3), "xxx");
    EQUAL(memset(buffer, 'y', 0), NULL);
    EQUAL(memset(buffer, 'y', -1), NULL);
    TEXT(memcpy(buffer, "abcdef", 6), "abcdef");
    TEXT(memcpy(buffer, "no", -1), "abcdef");
    EQUAL(memcpy(NULL, "no", 2), NULL);
    TEXT(bcopy("AB", buffer, 2), "AB");
    TEXT(memmove(buffer, buffer + 1, 3), "Bcddef");
    EQUAL(memmove(buffer + 2, buffer, 4), buffer + 2);
    buffer[6] = 0;
    TEXT(buffer, "BcBcdd");
    EQUAL(memchr(buffer, 'd', 6), buffer + 4);
    EQUAL(memchr(buffer, 'd', 4), NULL);
    EQUAL(memcmp("abcd", "abcd", 4), 0);
    EQUAL(memcmp("aXc", "aYh", 3), 'X' - 'Y');
    EQUAL(bcmp("aZc", "aYc", 3), 1);
}

static void numbers(void) {
    const char *end;
    EQUAL(abs(-5), 5);
    EQUAL(labs(5), 5);
    EQUAL(todigit('7'), 7);
    EQUAL(todigit('z'), 35);
    EQUAL(todigit('!'), 9999999);
    EQUAL(toupper(0x100 + 'q'), 'Q');
    EQUAL(tolower('Q'), 'q');
    EQUAL(strtol(" \t-123x", &end, 10), -123);
    TEXT(end, "x");
    EQUAL(strtol("+1", &end, 10), 0);
    EQUAL(strtol("0XfF", &end, 10), 255);
    EQUAL(strtol("0b11", &end, 16), 3);
    EQUAL(strtol("o55", &end, 36), 055);
    EQUAL(strtol("010", &end, 99), 10);
    EQUAL(strtoul("-1", &end, 10), 0);
    EQUAL(strtoul("4294967295", &end, 10), 0xFFFFFFFF);
    EQUAL(atoi("-42"), -42);
    EQUAL(atoi("010"), 8);
    EQUAL(atol("0x10"), 16);
    int value;
    TEXT(atob("77 left", &value), " left");
    EQUAL(value, 77);

    /* The sequence of the C standard's sample generator */
    srand(1);
    EQUAL(rand(), 16838);
    EQUAL(rand(), 5758);
    EQUAL(rand(), 10113);
}

enum { HEAP_SIZE = 4096 };
static uint32_t arena[HEAP_SIZE / 4 + 1];

static void heap(void) {
    EQUAL(malloc(4), NULL);
    InitHeap(arena, HEAP_SIZE);
    EQUAL(malloc(HEAP_SIZE), NULL);
    EQUAL(malloc(-1), NULL);
    char *first = malloc(5), *second = malloc(8);
    EQUAL((uint32_t)first % 4, 0);
    EQUAL(second - first, 8 + 4);
    strcpy(second, "kept");
    char *grown = realloc(second, 100);
    TEXT(grown, "kept");
    EQUAL(((uint32_t *)second)[-1] & 1, 1);
    free(first);
    free(grown);
    char *zeros = calloc(10, 3);
    CHECK(zeros && !zeros[0] && !zeros[12] && !zeros[29]);
    free(zeros);

    /* Blocks never overlap, and once all are free they are one again. */
    enum { SLOTS = 16 };
    static uint8_t *blocks[SLOTS];
    static int sizes[SLOTS];
    int damaged = 0;
    for (int round = 0; round < 600 + SLOTS; round++) {
        int slot = round < 600 ? rand() % SLOTS : round - 600;
        if (blocks[slot]) {
            for (int i = 0; i < sizes[slot]; i++) damaged += blocks[slot][i] != slot;
            free(blocks[slot]);
            blocks[slot] = NULL;
        } else if (round < 600 && (blocks[slot] = malloc(sizes[slot] = 1 + rand() % 500))) {
            for (int i = 0; i < sizes[slot]; i++) blocks[slot][i] = slot;
        }
    }
    EQUAL(damaged, 0);
    CHECK(first = malloc(HEAP_SIZE - 64));
    free(first);
    EQUAL(arena[HEAP_SIZE / 4], 0);
}

static int compare(const void *a, const void *b) { return *(const int16_t *)a - *(const int16_t *)b; }

static void searching(void) {
    enum { COUNT = 101 };
    static int16_t values[COUNT];
    for (int i = 0; i < COUNT; i++) values[i] = i * 37 % COUNT;
    const int16_t present = 74, absent = COUNT;
    EQUAL(lsearch(&present, values, COUNT, 2, compare), &values[2]);
    EQUAL(lsearch(&absent, values, COUNT, 2, compare), NULL);
    qsort(values, COUNT, 2, compare);
    int misplaced = 0;
    for (int16_t i = 0; i < COUNT; i++) misplaced += bsearch(&i, values, COUNT, 2, compare) != &values[i];
    EQUAL(misplaced, 0);
    EQUAL(bsearch(&absent, values, COUNT, 2, compare), NULL);
}

static void jumps(void) {
    static JumpBuffer jump;
    static int passes;
    static const int results[] = {0, 7, 0};
    int result = setjmp(&jump);
    EQUAL(result, results[passes]);
    if (++passes < 3) longjmp(&jump, results[passes]);
}

int main(void) {
    strings();
    scanning();
    memory();
    numbers();
    heap();
    searching();
    jumps();
    return report();
}
