/* The console's registers and their bits (psx-spx, "I/O Map"). In assembly a register is its address. */
#pragma once

#ifdef __ASSEMBLER__
#define REG8(address) (address)
#define REG16(address) (address)
#define REG32(address) (address)
#define BIT(n) (1 << (n))
#else
#include <stdint.h>
#define REG8(address) (*(volatile uint8_t *)(address))
#define REG16(address) (*(volatile uint16_t *)(address))
#define REG32(address) (*(volatile uint32_t *)(address))
#define BIT(n) (1u << (n))
#endif

#define KSEG0 0x80000000
#define KSEG1 0xA0000000
#define SCRATCHPAD 0x1F800000

/* Memory control */
#define EXP1_BASE REG32(0x1F801000)
#define EXP2_BASE REG32(0x1F801004)
#define EXP1_DELAY REG32(0x1F801008)
#define EXP3_DELAY REG32(0x1F80100C)
#define BIOS_DELAY REG32(0x1F801010)
#define SPU_DELAY REG32(0x1F801014)
#define CDROM_DELAY REG32(0x1F801018)
#define EXP2_DELAY REG32(0x1F80101C)
#define COM_DELAY REG32(0x1F801020)
#define RAM_SIZE REG32(0x1F801060)
#define CACHE_CONTROL REG32(0xFFFE0130)

/* SIO0: controllers and memory cards */
#define JOY_DATA REG8(0x1F801040)
#define JOY_STAT REG16(0x1F801044)
#define JOY_MODE REG16(0x1F801048)
#define JOY_CTRL REG16(0x1F80104A)
#define JOY_BAUD REG16(0x1F80104E)
#define JOY_STAT_TX_READY BIT(0)
#define JOY_STAT_RX_READY BIT(1)
#define JOY_STAT_ACK_LOW BIT(7)
#define JOY_STAT_IRQ BIT(9)
#define JOY_MODE_8N1 0x000D
#define JOY_CTRL_TX_ENABLE BIT(0)
#define JOY_CTRL_SELECT BIT(1)
#define JOY_CTRL_ACKNOWLEDGE BIT(4)
#define JOY_CTRL_RESET BIT(6)
#define JOY_CTRL_ACK_IRQ BIT(12)
#define JOY_CTRL_PORT2 BIT(13)
#define JOY_BAUD_250KHZ 0x0088

/* Interrupts. Writing 0 to a bit of I_STAT acknowledges it. */
#define I_STAT REG32(0x1F801070)
#define I_MASK REG32(0x1F801074)
#define IRQ_VBLANK BIT(0)
#define IRQ_GPU BIT(1)
#define IRQ_CDROM BIT(2)
#define IRQ_DMA BIT(3)
#define IRQ_TIMER(n) BIT(4 + (n))
#define IRQ_JOY BIT(7)
#define IRQ_SIO BIT(8)
#define IRQ_SPU BIT(9)
#define IRQ_LIGHTPEN BIT(10)
#define IRQ_COUNT 11

/* DMA */
#define DMA_MDEC_IN 0
#define DMA_MDEC_OUT 1
#define DMA_GPU 2
#define DMA_CDROM 3
#define DMA_SPU 4
#define DMA_PIO 5
#define DMA_OTC 6
#define DMA_MADR(channel) REG32(0x1F801080 + 16 * (channel))
#define DMA_BCR(channel) REG32(0x1F801084 + 16 * (channel))
#define DMA_CHCR(channel) REG32(0x1F801088 + 16 * (channel))
#define DPCR REG32(0x1F8010F0)
#define DICR REG32(0x1F8010F4)
#define DPCR_ENABLE(channel) BIT(4 * (channel) + 3)
#define CHCR_FROM_RAM BIT(0)
#define CHCR_BACKWARD BIT(1)
#define CHCR_BLOCKS BIT(9)
#define CHCR_LIST BIT(10)
#define CHCR_START BIT(24)
#define CHCR_TRIGGER BIT(28)

/* Timers */
#define TIMER_VALUE(n) REG16(0x1F801100 + 16 * (n))
#define TIMER_MODE(n) REG16(0x1F801104 + 16 * (n))
#define TIMER_TARGET(n) REG16(0x1F801108 + 16 * (n))
#define TIMER_SYNC BIT(0)
#define TIMER_RESET_AT_TARGET BIT(3)
#define TIMER_IRQ_AT_TARGET BIT(4)
#define TIMER_IRQ_AT_OVERFLOW BIT(5)
#define TIMER_IRQ_REPEAT BIT(6)
#define TIMER_SOURCE(n) ((n) << 8)

/* CD drive. The last three addresses depend on the bank. */
#define CD_STATUS REG8(0x1F801800)
#define CD_BANK REG8(0x1F801800)
#define CD_RESULT REG8(0x1F801801)
#define CD_DATA REG8(0x1F801802)
#define CD_COMMAND REG8(0x1F801801)    /* Bank 0 */
#define CD_PARAMETER REG8(0x1F801802)  /* Bank 0 */
#define CD_REQUEST REG8(0x1F801803)    /* Bank 0 */
#define CD_IRQ_ENABLE REG8(0x1F801802) /* Bank 1 */
#define CD_IRQ_FLAGS REG8(0x1F801803)  /* Bank 1 */
#define CD_STATUS_DATA_READY BIT(6)
#define CD_STATUS_BUSY BIT(7)
#define CD_REQUEST_READ BIT(7)
#define CD_IRQ_TYPE 0x07
#define CD_IRQ_ALL 0x1F
#define CD_CLEAR_PARAMETERS BIT(6)

/* GPU */
#define GP0 REG32(0x1F801810)
#define GP1 REG32(0x1F801814)
#define GPUREAD REG32(0x1F801810)
#define GPUSTAT REG32(0x1F801814)
#define GPUSTAT_PAL BIT(20)
#define GPUSTAT_COMMAND_READY BIT(26)
#define GPUSTAT_READ_READY BIT(27)
#define GPUSTAT_DMA_READY BIT(28)
#define GPUSTAT_DMA_DIRECTION (BIT(29) | BIT(30))
#define GP0_WRITE_VRAM 0xA0000000
#define GP0_READ_VRAM 0xC0000000
#define GP1_RESET 0x00000000
#define GP1_CLEAR_FIFO 0x01000000
#define GP1_ACKNOWLEDGE 0x02000000
#define GP1_DISPLAY_ON 0x03000000
#define GP1_DISPLAY_OFF 0x03000001
#define GP1_DMA_OFF 0x04000000
#define GP1_DMA_TO_GPU 0x04000002
#define GP1_DISPLAY_START 0x05000000
#define GP1_HORIZONTAL_RANGE 0x06000000
#define GP1_VERTICAL_RANGE 0x07000000
#define GP1_DISPLAY_MODE 0x08000000

/* SPU */
#define SPU_MAIN_VOLUME_LEFT REG16(0x1F801D80)
#define SPU_MAIN_VOLUME_RIGHT REG16(0x1F801D82)
#define SPU_REVERB_VOLUME_LEFT REG16(0x1F801D84)
#define SPU_REVERB_VOLUME_RIGHT REG16(0x1F801D86)
#define SPU_CONTROL REG16(0x1F801DAA)
#define SPU_TRANSFER_CONTROL REG16(0x1F801DAC)
#define SPU_STATUS REG16(0x1F801DAE)
#define SPU_CONTROL_UNMUTE BIT(14)
#define SPU_CONTROL_ENABLE BIT(15)
#define SPU_TRANSFER_NORMAL 0x0004

/* Expansion 2: channel A of the DUART, and the boot status display */
#define DUART_MODE REG8(0x1F802020)
#define DUART_STATUS REG8(0x1F802021)
#define DUART_CLOCK REG8(0x1F802021)
#define DUART_COMMAND REG8(0x1F802022)
#define DUART_DATA REG8(0x1F802023)
#define DUART_RX_READY BIT(0)
#define DUART_TX_READY BIT(2)
#define POST REG8(0x1F802041)

/* COP0 */
#define SR_IEC BIT(0)
#define SR_IEP BIT(2)
#define SR_IM_HARDWARE BIT(10)
#define SR_ISOLATE_CACHE BIT(16)
#define SR_BEV BIT(22)
#define SR_CU2 BIT(30)
#define CAUSE_CODE_MASK 0x7C
#define CAUSE_INTERRUPT (0 << 2)
#define CAUSE_SYSCALL (8 << 2)
#define CAUSE_BREAK (9 << 2)
#define CAUSE_DELAY_SLOT BIT(31)

#ifndef __ASSEMBLER__
static inline uint32_t get_sr(void) {
    uint32_t sr;
    __asm__ volatile("mfc0 %0, $12; nop" : "=r"(sr));
    return sr;
}

static inline void set_sr(uint32_t sr) {
    __asm__ volatile("mtc0 %0, $12; nop; nop" : : "r"(sr) : "memory");
}
#endif
