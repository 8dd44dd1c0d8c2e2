/* psxkit's own host file calls, by `break` and through the kernel's device. Starts in an empty folder. */
#include "kernel_check.h"
#include "pcdrv.h"

/* 25 December 1994, 13:45:30 */
#define CHRISTMAS ((14 << 9 | 12 << 5 | 25) << 16 | 13 << 11 | 45 << 5 | 15)

static void create(const char *name, const char *text) {
    int file = PCcreat(name, 0);
    EQUAL(PCwrite(file, text, strlen(text)), strlen(text));
    EQUAL(PCsettime(file, CHRISTMAS), 0);
    EQUAL(PCgettime(file), CHRISTMAS);
    EQUAL(PCclose(file), 0);
}

static void by_break(void) {
    char directory[16];
    PCentry entry;
    EQUAL(PCmkdir("Saves"), 0);
    EQUAL(PCmkdir("SAVES"), -1);
    EQUAL(PCchdir("saves"), 0);
    EQUAL(PCgetcwd(directory, sizeof directory), 6);
    TEXT(directory, "\\Saves");
    create("b.dat", "bb");
    create("A.DAT", "a");
    create("a name of twenty-six bytes", "long");

    EQUAL(PCfindfirst("*.dat", 0, &entry), 1);
    TEXT(entry.name, "A.DAT");
    EQUAL(PCfindnext(&entry), 1);
    TEXT(entry.name, "b.dat");
    EQUAL(entry.size, 2);
    EQUAL(entry.time, CHRISTMAS);
    EQUAL(entry.attributes, PC_ARCHIVE);
    EQUAL(PCfindnext(&entry), 0);

    EQUAL(PCsetattr("a.dat", PC_READ_ONLY), 0);
    EQUAL(PCgetattr("a.dat"), PC_ARCHIVE | PC_READ_ONLY);
    EQUAL(PCunlink("a.dat"), -1);
    EQUAL(PCsetattr("a.dat", 0), 0);
    EQUAL(PCrename("a.dat", "..\\..\\stolen"), -1);
    EQUAL(PCrename("a.dat", "..\\top.dat"), 0);
    EQUAL(PCchdir(".."), 0);
    EQUAL(PCchdir(".."), -1);
    EQUAL(PCrmdir("saves"), -1);
    EQUAL(PCmkdir("empty"), 0);
    EQUAL(PCrmdir("empty"), 0);
}

static void by_device(void) {
    DirEntry entry;
    CHECK(firstfile2("pcdrv:*", &entry) == &entry);
    TEXT(entry.name, "Saves");
    EQUAL(entry.attributes, PC_DIRECTORY);
    CHECK(nextfile(&entry) == &entry);
    TEXT(entry.name, "top.dat");
    CHECK(!nextfile(&entry));
    CHECK(!nextfile(&entry));

    EQUAL(cd("pcdrv:absent"), 0);
    EQUAL(cd("pcdrv:saves"), 1);
    CHECK(firstfile2("pcdrv:*", &entry) == &entry);
    TEXT(entry.name, "b.dat");
    EQUAL(entry.size, 2);
    EQUAL(rename("pcdrv:b.dat", "pcdrv:\\top.dat"), 0);
    EQUAL(rename("pcdrv:b.dat", "pcdrv:c.dat"), 1);
    EQUAL(erase("pcdrv:b.dat"), 0);
    EQUAL(erase("pcdrv:a name of twenty-six bytes"), 1);
}

int main(void) {
    by_break();
    by_device();
    return report();
}
