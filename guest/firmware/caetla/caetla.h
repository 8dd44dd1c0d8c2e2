/* Caetla, as the client catflap4linux shows it to be. */
#pragma once

#include "firmware.h"

/* The PC greets with "CL" to give a command, and with "PR" to ask for a request. Both get "do". */
enum { COMMAND_GREETING = 'C', POLL_GREETING = 'P' };

enum { MODE_MAIN = 0, MODE_CARD = 1, MODE_VRAM = 2, MODE_CD = 4, MODE_DEBUG = 6 };

/* main.c */
extern bool server_is_on;
void serve_pc(void);
bool greets(uint8_t second);
void run_program(void);

/* modes.c */
void serve_in_mode(uint32_t mode, uint8_t command);

/* server.c */
void install_terminal(void);
bool serve_file_call(Thread *thread);
