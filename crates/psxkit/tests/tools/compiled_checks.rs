//! `run --check` on C as users build it: with GNU ld's own script, optimised or not.

use crate::Folder;

const COMPILE: &str = "mipsel-linux-gnu-gcc -w -g -march=r3000 -mfp32 -mno-abicalls -fno-pic -G0 -static -nostdlib \
                       -Wl,-e,_start,-Ttext-segment=0x80010000 -o game.elf game.c";
/// Without polling, it sends set-up, a fill, three primitives, and later the pixels of an upload. No more than 12
/// words can ever wait, and the FIFO holds 16 (psx-spx, "GPU I/O Ports").
const PROGRAM: &str = r#"
#define PORT(address) (*(volatile unsigned *)(address))
#define GP0 PORT(0x1F801810)
int *volatile null;
int main(void) {
    volatile int unset;
    if (CASE == 1) null[100] = 1;
    if (CASE == 2 || CASE == 3) return unset;
    if (CASE == 4) return PORT(0x80100001 + (int)null);
    PORT(0x1F801814) = 0;
    GP0 = 0xE1000400, GP0 = 0xE3000000, GP0 = 0xE4000000 | 239 << 10 | 319, GP0 = 0xE5000000;
    GP0 = 0x02000000, GP0 = 0, GP0 = 240 << 16 | 320;
    GP0 = 0x300000FF, GP0 = 0, GP0 = 0xFF00, GP0 = 300, GP0 = 0xFF0000, GP0 = 200 << 16;
    GP0 = 0x600000FF, GP0 = 0, GP0 = 50 << 16 | 50;
    GP0 = 0x400000FF, GP0 = 0, GP0 = 50;
    while (!(PORT(0x1F801814) & 1 << 26)) {}
    GP0 = 0xA0000000, GP0 = 0, GP0 = 64 << 16 | 64;
    for (int i = 0; i < 2048; i++) GP0 = i;
    /* A constant address in the kernel is no null pointer. */
    PORT(0x190);
    return 0;
}
void end(int code) {
    register int a0 __asm__("a0") = code;
    if (CASE == 3) __asm__ volatile("break 4, 0" : : "r"(a0));
    *(volatile short *)0x1F802082 = code;
}
__asm__(".text; .globl _start; _start: jal main; move $a0, $v0; j end");
"#;

#[test]
fn sound_code_is_passed_and_faults_are_found_at_any_optimisation() {
    let folder = Folder::new();
    folder.write("game.c", PROGRAM);
    for level in ["-O0", "-O2"] {
        let exit = "check [uninitialised]: the exit code";
        let cases = [(0, ""), (1, "a store to 00000190"), (1, exit), (1, exit), (139, " _start")];
        for (case, (status, words)) in cases.into_iter().enumerate() {
            let Some(_) = folder.tool(&format!("{COMPILE} {level} -DCASE={case}"), &[]) else { return };
            let ended = folder.psxkit("run game.elf --check --timeout 60");
            let is_told = ended.stderr.contains(words) && ended.stderr.is_empty() == words.is_empty();
            assert!(ended.status == status && is_told, "{level} {case}: {ended:?}");
        }
    }
}
