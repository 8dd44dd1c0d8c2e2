/* psx-spx, "BIOS String Functions", with the departures from standard C that a program can rely on.
 * A retail kernel's wrong answers from strpbrk and strstr are not among them. */
#include "internal.h"

int strlen(const char *text) {
    int length = 0;
    while (text && text[length]) length++;
    return length;
}

char *strcpy(char *to, const char *from) {
    if (!to || !from) return NULL;
    for (char *place = to; (*place++ = *from++);) {}
    return to;
}

char *strncpy(char *to, const char *from, int limit) {
    if (!to || !from) return NULL;
    for (int i = 0; i < limit; i++) {
        if ((to[i] = *from)) from++;
    }
    return to;
}

char *strcat(char *to, const char *from) { return to && strcpy(to + strlen(to), from) ? to : NULL; }

char *strncat(char *to, const char *from, int limit) {
    if (!to || !from) return NULL;
    char *end = to + strlen(to);
    while (limit-- > 0 && *from) *end++ = *from++;
    *end = '\0';
    return to;
}

/* Bytes compare as signed, and a null pointer comes before any string. */
int strncmp(const char *a, const char *b, int limit) {
    if (!a || !b) return (a != NULL) - (b != NULL);
    for (; limit-- > 0; a++, b++) {
        if (*a != *b || !*a) return (int8_t)*a - (int8_t)*b;
    }
    return 0;
}

int strcmp(const char *a, const char *b) { return strncmp(a, b, INT32_MAX); }

char *strchr(const char *text, int c) {
    if (!text) return NULL;
    do {
        if (*text == (char)c) return (char *)text;
    } while (*text++);
    return NULL;
}

char *strrchr(const char *text, int c) {
    const char *last = NULL;
    if (!text) return NULL;
    do {
        if (*text == (char)c) last = text;
    } while (*text++);
    return (char *)last;
}

static int span(const char *text, const char *list, bool listed) {
    int length = 0;
    while (text && text[length] && (strchr(list, text[length]) != NULL) == listed) length++;
    return length;
}

int strspn(const char *text, const char *list) { return span(text, list, true); }
int strcspn(const char *text, const char *list) { return span(text, list, false); }

char *strpbrk(const char *text, const char *list) {
    if (!text) return NULL;
    const char *match = text + strcspn(text, list);
    return *match ? (char *)match : NULL;
}

/* Splits a copy of the text. A run of separators counts as one only if the list has a single character. */
char *strtok(const char *text, const char *separators) {
    static char copy[256];
    static char *rest;
    if (text) rest = strncpy(copy, text, sizeof copy - 1);
    if (!rest || !*rest) return NULL;
    char *token = rest;
    rest += strcspn(rest, separators);
    if (*rest) {
        *rest++ = '\0';
        if (strlen(separators) == 1) rest += strspn(rest, separators);
    }
    return token;
}

char *strstr(const char *text, const char *part) {
    if (!text || !part) return NULL;
    for (;; text++) {
        int length = 0;
        while (part[length] && text[length] == part[length]) length++;
        if (!part[length]) return (char *)text;
        if (!text[length]) return NULL;
    }
}
