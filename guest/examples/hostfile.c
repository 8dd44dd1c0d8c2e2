/* Prints a file that is on the host computer.
 *
 *     psxkit run examples/hostfile.exe --pcdrv examples/files
 *
 * The kernel picks a driver by the start of a file's name: `cdrom:` is the disc, `bu00:` is a memory card, and
 * `pcdrv:` is the folder given to --pcdrv. The calls are the same for all, so a game can load its data from the
 * host while it is being written, and from the disc when it ships.
 */
#include "kernel.h"

#define NAME "pcdrv:message.txt"

int main(void) {
    const int file = open(NAME, O_READ);
    if (file < 0) {
        printf("Cannot open " NAME ". Run with --pcdrv and the folder that holds it, such as examples/files.\n");
        return 1;
    }

    /* read returns how many bytes it got: 0 at the end of the file, and -1 if it fails. */
    char buffer[256];
    int count;
    while ((count = read(file, buffer, sizeof buffer)) > 0) {
        for (int i = 0; i < count; i++) putchar(buffer[i]);
    }
    close(file);

    if (count < 0) {
        printf("Cannot read " NAME ". Check the file, and the link to the host.\n");
        return 1;
    }
    return 0;
}
