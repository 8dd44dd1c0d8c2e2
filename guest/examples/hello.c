/* The smallest program: it prints a line and exits.
 *
 *     psxkit run examples/hello.exe
 */
#include "kernel.h"

int main(void) {
    /* printf is in the kernel ROM. It writes to the TTY, which psxkit copies to its standard output. */
    printf("Hello, PlayStation!\n");

    /* The start-up code hands this to the kernel's exit, and it becomes psxkit's exit status. */
    return 0;
}
