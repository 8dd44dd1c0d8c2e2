/* Sorting and searching arrays. */
#include "internal.h"

static void swap(char *a, char *b, int width) {
    for (int i = 0; i < width; i++) {
        char byte = a[i];
        a[i] = b[i];
        b[i] = byte;
    }
}

/* Shell sort, which needs neither the heap nor much stack. */
void qsort(void *base, int count, int width, Comparison compare) {
    int gap = 1;
    while (gap < count / 3) gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3) {
        for (int next = gap; next < count; next++) {
            for (int i = next; i >= gap; i -= gap) {
                char *later = (char *)base + i * width, *earlier = later - gap * width;
                if (compare(earlier, later) <= 0) break;
                swap(earlier, later, width);
            }
        }
    }
}

void *lsearch(const void *key, const void *base, int count, int width, Comparison compare) {
    for (const char *element = base; count-- > 0; element += width) {
        if (compare(key, element) == 0) return (void *)element;
    }
    return NULL;
}

void *bsearch(const void *key, const void *base, int count, int width, Comparison compare) {
    for (int low = 0, high = count; low < high;) {
        int middle = low + (high - low) / 2;
        const char *element = (const char *)base + middle * width;
        int order = compare(key, element);
        if (order == 0) return (void *)element;
        if (order < 0) high = middle;
        else low = middle + 1;
    }
    return NULL;
}
