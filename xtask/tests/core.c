/* A libretro core for tests. It emulates nothing: in its third frame it leaves the result of the workload `tiny`,
 * with the checksum and the delay that its options ask for. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { GET_VARIABLE = 15, SET_VARIABLES = 16, RESULT = 0x1F0000 };
typedef struct {
    const char *key, *value;
} Variable;

static bool (*environment)(unsigned, void *);
static char ram[2 << 20];
static int frames;

static const char *option(const char *key) {
    Variable variable = {key, NULL};
    environment(GET_VARIABLE, &variable);
    return variable.value;
}

void retro_set_environment(bool (*callback)(unsigned, void *)) {
    environment = callback;
    environment(SET_VARIABLES, (Variable[]){{"sum", "Checksum; 59b5f328|0"}, {"delay", "Microseconds; 0|1"}, {0}});
}

void retro_run(void) {
    if (++frames != 3) return;
    usleep(atoi(option("delay")));
    ram[RESULT + 8] = sprintf(&ram[RESULT + 12], "tiny %s\ndone\n", option("sum"));
    memcpy(&ram[RESULT], "DONE", 4);
}

void *retro_get_memory_data(void) { return ram; }
size_t retro_get_memory_size(void) { return sizeof ram; }
bool retro_load_game(void) { return true; }
void retro_get_system_info(void) {}
void retro_init(void) {}
void retro_set_audio_sample(void) {}
void retro_set_audio_sample_batch(void) {}
void retro_set_input_poll(void) {}
void retro_set_input_state(void) {}
void retro_set_video_refresh(void) {}
