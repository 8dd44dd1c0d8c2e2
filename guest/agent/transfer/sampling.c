/* The kernel's RAM has no room for sampling beside a serial link, so it stays with the image. */
#include "agent.h"

#undef SELDOM
#define SELDOM
#include "extensions/samples.c"
