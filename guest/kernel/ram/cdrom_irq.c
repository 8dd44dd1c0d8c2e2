/* The CD driver's place in the exception chain. Every exception passes through it, so it is in RAM. */
#include "cdrom.h"

enum { ABORT_IO, ABORT_DMA };

volatile bool cd_request_open;
static bool ends_exception[] = {[ABORT_IO] = true, [ABORT_DMA] = true};

int CdromIoIrqFunc1(void) {
    if (!cd_request_open || !irq_pending(IRQ_CDROM)) return 0;
    serve_cd_interrupt();
    return 1;
}

void CdromIoIrqFunc2(int claimed) {
    if (claimed && ends_exception[ABORT_IO]) ReturnFromException();
}

/* A sector's DMA ends within the drive's interrupt, which leaves the DMA interrupt to the program. */
int CdromDmaIrqFunc1(void) { return 0; }

void CdromDmaIrqFunc2(int claimed) {
    if (claimed && ends_exception[ABORT_DMA]) ReturnFromException();
}

void SetCdromIrqAutoAbort(int type, int flag) {
    if (type == ABORT_IO || type == ABORT_DMA) ends_exception[type] = flag;
}

static Handler handler = {.test = CdromIoIrqFunc1, .handle = CdromIoIrqFunc2};

void EnqueueCdIntr(void) { SysEnqIntRP(PRIORITY_SYSCALL, &handler); }
void DequeueCdIntr(void) { SysDeqIntRP(PRIORITY_SYSCALL, &handler); }
