/* The commands with long frames. */
#include "transfer.h"

uint32_t inbox[INBOX_WORDS / 2];

/* Nothing clears the variables of this folder. */
void start_transfer(void) { patch_place = lz4_taken = 0; }

static int write_long(void) {
    uint32_t address = inbox[0], size = inbox[1];
    if (size > 2 * (request.length - 4) || !is_free(address, size)) return BAD_LENGTH;
    copy((void *)address, &inbox[2], size);
    code_changed = true;
    return acknowledge();
}

void serve_transfer(void) {
    bool is_long = request.length > PAYLOAD_WORDS;
    copy(&payload, inbox, is_long ? sizeof payload : 2 * request.length);
    int error;
    switch (request.type) {
    case WRITE | WITH_LZ4:
    case LOAD | WITH_LZ4: error = request.length < 10 ? BAD_LENGTH : write_lz4(); break;
    case SET_BAUD: error = request.length < 1 ? BAD_LENGTH : set_baud(); break;
    case RUN: error = request.length < 6 ? BAD_LENGTH : run(); break;
    case PATCH: error = request.length < 6 ? BAD_LENGTH : patch(); break;
    default:
        if (!is_long) return serve_command();
        error = request.type == WRITE || request.type == LOAD ? write_long() : BAD_LENGTH;
    }
    if (!error) return;
    payload.words[0] = error;
    reply(ERROR, 1);
}
