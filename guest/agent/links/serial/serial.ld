/* The image moves itself to RAM that few programs touch, so that the next run can start from it again. */
loader = 0x801E0000;
annex_floor = 0xE780;
INCLUDE guest/agent/links/retail/retail.ld
ASSERT(transfer_end <= loader + 0xC000, "the buffers run into the place of an agent in the same page")
