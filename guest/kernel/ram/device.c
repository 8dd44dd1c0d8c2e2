/* The table of drivers, and the "device port : path" form of file names. */
#include "card.h"
#include "cdrom.h"

static Device devices[DEVICE_COUNT];

/* Whether `name` is this device's name, a hexadecimal port number if any, and a colon. */
static bool names_device(const char *name, const char *device, uint32_t *port, const char **path) {
    while (*device) {
        if (*name++ != *device++) return false;
    }
    uint32_t number = 0;
    for (; *name != ':'; name++) {
        int digit = todigit(*name);
        if (digit >= 16) return false;
        number = number << 4 | digit;
    }
    *port = number;
    *path = name + 1;
    return true;
}

Device *find_device(const char *name, uint32_t *port, const char **path) {
    if (!name) return NULL;
    while (*name == ' ') name++;
    for (Device *device = devices; device < devices + DEVICE_COUNT; device++) {
        if (device->name && names_device(name, device->name, port, path)) return device;
    }
    return NULL;
}

int install_device(const Device *driver) {
    for (Device *device = devices; device < devices + DEVICE_COUNT; device++) {
        if (device->name) continue;
        copy_words(device, driver, sizeof *device);
        if (device->init) device->init();
        return 1;
    }
    return 0;
}

int AddDrv(const Device *driver) {
    FlushCache(); /* A program may have just copied its driver's code into place. */
    return install_device(driver);
}

int DelDrv(const char *name) {
    for (Device *device = devices; device < devices + DEVICE_COUNT; device++) {
        if (!device->name || strcmp(device->name, name) != 0) continue;
        if (device->remove) device->remove();
        device->name = NULL;
        return 1;
    }
    return 0;
}

void PrintInstalledDevices(void) {
    for (Device *device = devices; device < devices + DEVICE_COUNT; device++) {
        if (device->name) printf("\t%s:\t%s\n", device->name, device->description);
    }
}

void InstallDevices(int tty) {
    TABLES->files = files;
    TABLES->files_size = sizeof files;
    TABLES->devices = devices;
    TABLES->devices_size = sizeof devices;
    for (int fd = 0; fd < FILE_COUNT; fd++) {
        files[fd].mode = 0;
        files[fd].number = fd;
    }
    for (int slot = 0; slot < DEVICE_COUNT; slot++) devices[slot].name = NULL;
    KernelRedirect(tty);
    AddCDROMDevice();
    AddMemCardDevice();
    /* A retail kernel has no pcdrv. In the last block, it yields to one that a program adds. */
    copy_words(&devices[DEVICE_COUNT - 1], &pcdrv_device, sizeof(Device));
}
