/* The game that the manual's commands are tried on. It has the names and prints the line that they speak of. */
#include "kernel.h"

volatile short lives = 3;

int main(void) {
    printf("level loaded\n");
    lives--;
    return 0;
}
