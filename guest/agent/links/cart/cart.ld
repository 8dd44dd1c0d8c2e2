/* Any firmware leaves room for a program here. */
loader = 0x80010000;
annex_floor = 0xE900;
INCLUDE guest/agent/links/retail/retail.ld
