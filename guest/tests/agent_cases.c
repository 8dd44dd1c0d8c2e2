/* Reads a letter from the TTY and does one thing that must come out the same through the resident agent as on
 * the virtual console. */
#include "hardware.h"
#include "kernel.h"

#define EMULATOR_ID REG32(0x1F802080)
#define EMULATOR_PUTCHAR REG8(0x1F802080)
#define EMULATOR_EXIT REG16(0x1F802082)
#define EXP2_256_BYTES 0x80777
#define NO_MEMORY REG32(0x1E000000)

volatile uint32_t counter;

/* Not a constant, so that the compiler keeps the call. */
static void (*volatile nowhere)(void);

static int skip_fault(void) {
    Thread *thread = TABLES->process->current;
    uint32_t code = thread->cause & CAUSE_CODE_MASK;
    if (code == CAUSE_INTERRUPT || code == CAUSE_SYSCALL) return 0;
    counter = counter << 8 | code >> 2;
    thread->epc += 4;
    ReturnFromException();
}

static void skip_by_event(void) { skip_fault(); }

static void fault_twice(void) {
    __asm__ volatile("break 7; lw $0, 1($0); nop" ::: "memory");
    printf("handled %x\n", counter);
}

/* Prints through the port from the delay slot of each kind of branch, taken and not. A `!` is a wrong turn. */
static void print_from_delay_slots(void) {
    __asm__ volatile(".set push; .set noreorder\n"
                     ".macro taken branch:vararg; \\branch 1f; sb %1, 0(%0); sb %2, 0(%0); 1:; .endm\n"
                     ".macro passed branch:vararg; \\branch 2f; sb %1, 0(%0); b 1f; nop; 2: sb %2, 0(%0); 1:; .endm\n"
                     "taken beq %1, %1,; passed beq %1, $0,; taken bne %1, $0,; passed bne %1, %1,\n"
                     "taken blez $0,; passed blez %1,; taken bgtz %1,; passed bgtz %3,\n"
                     "taken bltz %3,; passed bltz $0,; taken bgez $0,; passed bgez %3,\n"
                     "taken j; taken jal; taken bgezal $0,\n"
                     "la $31, 1f; jr $31; sb %1, 0(%0); sb %2, 0(%0); 1:\n"
                     ".set pop"
                     :
                     : "r"(&EMULATOR_PUTCHAR), "r"('.'), "r"('!'), "r"(-1)
                     : "$31", "memory");
}

static void show_a_picture(uint32_t mode) {
    enum { FILL = 0x02000000, X = 640, Y = 272 };
    GP1 = GP1_DISPLAY_MODE | mode;
    GP1 = GP1_DISPLAY_START | Y << 10 | X;
    GP1 = GP1_HORIZONTAL_RANGE | (0x260 + 8 * 100) << 12 | 0x260;
    GP1 = GP1_VERTICAL_RANGE | 90 << 10 | 40;
    GP1 = GP1_DISPLAY_ON;
    for (int bar = 0; bar < 5; bar++) {
        while (!(GPUSTAT & GPUSTAT_COMMAND_READY)) {}
        GP0 = FILL | 0x3F1F2F * (bar + 1) % 0x1000000;
        GP0 = (Y + 9 * bar) << 16 | (X + 16 * bar);
        GP0 = 20 << 16 | 32;
    }
}

int main(void) {
    static Handler handler = {.test = skip_fault};
    switch (getchar()) {
    case 'b':
        for (int i = 0; i < 600; i++) printf("%c", i);
        printf("%600s|\n", "long");
        write(STDOUT, "a\n\0\t", 4);
        puts("no end");
        return 0;
    case 't': printf("%s\t%d\n", "a\n", 1), puts("b\t\n"), putchar('\n'); return 0;
    case 'e': EMULATOR_EXIT = -2; return 1;
    case 'E':
        EXP2_DELAY = EXP2_256_BYTES;
        printf("%x %x\n", EMULATOR_ID, EXP2_DELAY);
        print_from_delay_slots();
        REG8(&EMULATOR_EXIT) = 200;
        return 1;
    case 'k': __asm__ volatile("li $4, 77; break 4, 0"); return 1;
    case 'B': __asm__ volatile("break 7"); return 1;
    case 'n': nowhere(); return 1;
    case 'm': return NO_MEMORY;
    case 'h': SysEnqIntRP(0, &handler); fault_twice(); return 0;
    case 'H': EnableEvent(OpenEvent(CLASS_EXCEPTION, SPEC_TRAP, MODE_CALLBACK, skip_by_event)); fault_twice(); return 0;
    case 'v': /* The exception vector is lost. */
        REG32(KSEG1 | 0x80) = 0x1000FFFF;
        REG32(KSEG1 | 0x84) = 0;
        FlushCache();
        puts("still heard\n");
        EMULATOR_EXIT = 5;
        return 1;
    case 'i': /* Runs on with interrupts. */
        enable_timer_irq(COUNTER_VBLANK);
        ExitCriticalSection();
        for (;;) counter++;
    case 'p': /* Polls for blanks. */
        for (;; putchar('.')) {
            I_STAT = ~IRQ_VBLANK;
            while (!(I_STAT & IRQ_VBLANK)) {}
        }
    case 'g': show_a_picture(0x01); break;
    case 'G': show_a_picture(0x37); break;
    case 's': break;
    default: return 1;
    }
    for (;;) {}
}
