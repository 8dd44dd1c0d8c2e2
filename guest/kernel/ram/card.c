/* Memory cards. The kernel has no driver for them: these calls only set up the port, which pads share. */
#include "internal.h"

int InitCARD2(int pads) {
    static int initialised;
    int before = initialised;
    initialised = 1;
    pads_enabled = pads;
    return before;
}

int StartCARD2(void) {
    start_port();
    return 1;
}

int StopCARD2(void) {
    stop_port();
    return 1;
}
