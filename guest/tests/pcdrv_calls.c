/* Uses each `break` call, then tries to leave the folder, and prints the results. */
#include "kernel.h"
#include "pcdrv.h"

int main(void) {
    char text[9] = "xxxxxxxx";
    printf("init %d\n", PCinit());

    int file = PCopen("DATA\\LEVEL.TXT", PC_READ);
    printf("seek %d\n", PClseek(file, -4, SEEK_END));
    int count = PCread(file, text, 8);
    printf("read %d %s %d\n", count, text, text[7]);
    printf("wild %d\n", PCread(file, (void *)0x10000000, 8));
    printf("close %d\n", PCclose(file));

    file = PCcreat("data\\Out.txt", 0);
    printf("write %d\n", PCwrite(file, "saved", 5));
    PCclose(file);

    printf("escape %d %d\n", PCopen("..\\secret", PC_READ), PCcreat("C:\\..\\secret", 0));
    return 0;
}
