/* One page on, to show which words hold an address */
page = 0x80010000;
INCLUDE guest/agent/links/cart/cart.ld
