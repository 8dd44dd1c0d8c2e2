/* Prints what the loader put in each kind of section. */
#include "kernel.h"

static const char greeting[] = "loaded";
static volatile int initialised[1000] = {[0] = 12, [999] = 30};
static volatile int cleared[1000];

int main(void) {
    printf("%s %d %d\n", greeting, initialised[0] + initialised[999], cleared[999]);
    return 0;
}
