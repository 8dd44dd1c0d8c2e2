/* In the RAM of the kernel */
page = 0x80000000;
INCLUDE guest/agent/links/cart/cart.ld
