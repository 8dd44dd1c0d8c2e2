/* Uses the kernel's `pcdrv:` device, then tries to leave the folder, and prints the results. */
#include "kernel.h"

int main(void) {
    char text[9] = "xxxxxxxx";
    int file = open("pcdrv:DATA\\LEVEL.TXT", O_READ);
    printf("seek %d\n", lseek(file, 6, SEEK_SET));
    int count = read(file, text, 8);
    printf("read %d %s %d\n", count, text, text[7]);
    close(file);

    file = open("pcdrv:data\\Out.txt", O_WRITE | O_CREATE);
    printf("write %d\n", write(file, "saved", 5));
    close(file);

    printf("escape %d\n", open("pcdrv:..\\secret", O_WRITE | O_CREATE));
    return 0;
}
