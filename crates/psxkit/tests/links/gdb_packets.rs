//! The GDB server, packet by packet. What is expected is from GDB's manual, "Remote Protocol".

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::gdb::{Served, TARGETS};

/// Free RAM, for code of the tests' own.
const SPARE: u32 = 0x8010_0000;

struct Remote(BufReader<TcpStream>);

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn packet(body: &[u8]) -> Vec<u8> {
    [b"$", body, format!("#{:02x}", body.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte))).as_bytes()]
        .concat()
}

impl Remote {
    fn to(served: &Served) -> Self {
        let stream = TcpStream::connect(&served.address).unwrap();
        stream.set_nodelay(true).and(stream.set_read_timeout(Some(Duration::from_secs(60)))).unwrap();
        Self(BufReader::new(stream))
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0.get_mut().write_all(bytes).unwrap();
    }

    #[track_caller]
    fn exchange(&mut self, sent: &[u8], expected: &str) {
        self.write(sent);
        let mut reply = vec![0; expected.len()];
        self.0.read_exact(&mut reply).unwrap();
        assert_eq!(String::from_utf8_lossy(&reply), expected);
    }

    #[track_caller]
    fn reply(&mut self) -> String {
        let (mut body, mut checksum) = (Vec::new(), [0; 2]);
        self.0.skip_until(b'$').and(self.0.read_until(b'#', &mut body)).unwrap();
        assert_eq!(body.pop(), Some(b'#'), "the server has hung up");
        self.0.read_exact(&mut checksum).unwrap();
        assert!(packet(&body).ends_with(&checksum));
        String::from_utf8_lossy(&body).into()
    }

    #[track_caller]
    fn ask(&mut self, body: &str) -> String {
        self.write(&packet(body.as_bytes()));
        self.reply()
    }

    /// Each line is a request, and after ` => ` how its reply starts.
    #[track_caller]
    fn check(&mut self, script: &str) {
        for (request, start) in script.lines().map(|line| line.trim().split_once(" => ").unwrap()) {
            let reply = self.ask(request);
            assert!(reply.starts_with(start), "{request} got {reply}");
        }
    }

    fn monitor(&mut self, command: &str) -> String {
        let mut replies = self.ask(&format!("qRcmd,{}", hex(command.as_bytes())));
        while !replies.ends_with("OK") && !replies.ends_with("E01") {
            replies += &self.reply();
        }
        replies
    }

    fn plant(&mut self, code: &[u32]) {
        let bytes: Vec<_> = code.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.check(&format!("M{SPARE:x},{:x}:{} => OK\nP25=00001080 => OK", bytes.len(), hex(&bytes)));
    }

    fn is_closed(&mut self) -> bool {
        !self.0.fill_buf().is_ok_and(|bytes| !bytes.is_empty())
    }
}

#[test]
fn damage_is_answered_with_a_minus_and_a_minus_with_the_last_reply() {
    let mut served = Served::halted("virtual");
    let mut gdb = Remote::to(&served);
    gdb.exchange(b"+\r\nnoise$p0#00", "-");
    gdb.exchange(b"$half$p0#A0", "+$00000000#80");
    gdb.exchange(b"-", "$00000000#80");
    gdb.exchange(b"+$vMustReplyEmpty#3a", "+$#00");
    gdb.exchange(&packet(&[b'm'; 100_000]), "+$E01#a6");
    gdb.exchange(b"$QStartNoAckMode#b0", "+$OK#9a");
    gdb.exchange(b"+-$p0#a0", "$00000000#80");
    gdb.exchange(b"$vKill;1#6e", "$OK#9a");
    served.ends_with(0, "");
}

#[test]
fn a_bad_request_fails_alone() {
    for target in &TARGETS[..2] {
        let served = Served::halted(target);
        let mut gdb = Remote::to(&served);
        gdb.check(
            "qSupported:multiprocess+ => PacketSize=
            Mffffffff80100000,2:2324 => OK
            X80100002,2:}]}\x03 => OK
            M80100000,4:00 => E
            M80100000,1:xx => E
            X80100000,1:ab => E
            m80100000,4 => 23247d23
            X80100000,1:}} => OK
            X80100000,1:a} => E
            m80100000,1 => 5d
            m180100000,4 => E
            mfffffffe,4 => E
            m1e000000,4 => E
            Mbfc00000,1:00 => E
            m => E
            G00 => E
            P0=01000000 => E
            P26=0000803f => E
            Z0,80100001,4 => E
            vCont;t => E
            qXfer:features:read:other.xml:0,100 => E
            vFile:open:737464696e,0,0 => F-1,02
            qfThreadInfo => mp01.01",
        );
        assert!(gdb.monitor("sideways").ends_with("E01"));
        assert_eq!(gdb.ask("m80000000,ffffffff").len(), 32 << 10);
        assert_eq!(gdb.ask("m807fc002,4000").len(), "Exx".len(), "an error never follows data");
        gdb.check("c => W0a");
    }
}

#[test]
fn scrambled_requests_never_end_the_session() {
    const REQUESTS: &str = "g m80010000,10 M80100000,2:abcd X80100000,1:a p25 P8=01020304 Z0,80010000,4 \
        z2,80010000,4 Hg0 T1 qSupported:swbreak+ qXfer:memory-map:read::0,ff qXfer:features:read:target.xml:0,ff \
        qXfer:exec-file:read:1:0,ff qAttached:1 vFile:pread:3,10,0 vFile:fstat:3";
    const LETTERS: &[u8] = b"0123456789fffff,,::;=-p}\xFF\0";
    let served = Served::halted("virtual");
    let mut gdb = Remote::to(&served);
    for (request, seed) in REQUESTS.split(' ').cycle().zip(0..2000) {
        let (mut request, noise) = (request.as_bytes().to_vec(), crate::noise(seed, 6));
        for &[place, letter, count] in noise.as_chunks().0 {
            let place = 1 + usize::from(place) % request.len();
            let letters =
                vec![LETTERS[usize::from(letter) % LETTERS.len()]; [0, 1, 1, 8, 17][usize::from(count) % 5]];
            request.splice(place..request.len().min(place + usize::from(count % 2)), letters);
        }
        gdb.write(&packet(&request));
        gdb.reply();
    }
    gdb.check("p0 => 00000000");
}

#[test]
fn motions_take_addresses_and_ranges_and_a_ctrl_c_that_came_early() {
    for target in TARGETS {
        let served = Served::halted(target);
        let mut gdb = Remote::to(&served);
        // li t0, 3; 1: bnez t0, 1b; addiu t0, -1; nop; nop; nop; nop
        gdb.plant(&[0x2408_0003, 0x1500_FFFF, 0x2508_FFFF, 0, 0, 0, 0]);
        gdb.check(
            "s80100010 => S05
            p25 => 14001080
            S05;80100000 => S05
            s => S05
            p25 => 04001080
            p8 => 02000000
            Z1,80100014,4 => OK
            vCont;rffffffff80100000,ffffffff80100010:p1.1;c:p1.-1 => S05
            p8 => ffffffff
            p25 => 10001080
            vCont;r80100000,80100100 => S05
            p25 => 14001080",
        );
        gdb.write(b"\x03");
        gdb.check("c80100000 => S02\n? => S02\nc => T05\np25 => 14001080");
    }
}

#[test]
fn a_ctrl_c_waits_for_a_program_that_takes_no_interrupts() {
    let mut served = Served::halted("xplorer:sim");
    let mut gdb = Remote::to(&served);
    // li t1, 0x3C; jal 0xA0 (putchar); li a0, '\n'
    let print = [0x2409_003C, 0x0C00_0028, 0x2404_000A];
    // lui t0, 0x180; 1: bnez t0, 1b; addiu t0, -1
    let count_for_seconds = [0x3C08_0180, 0x1500_FFFF, 0x2508_FFFF];
    gdb.plant(&[print, count_for_seconds, print].concat());
    gdb.exchange(&packet(b"c"), "+");
    served.wait_for_output("");
    std::thread::sleep(Duration::from_millis(20));
    gdb.exchange(b"\x03", "$S02#b5");
    gdb.check("vKill;1 => OK");
    assert!(served.end().stderr.contains("takes no interrupts"));
}

#[test]
fn strangers_leave_the_program_alone_and_a_lost_debugger_leaves_nothing_behind() {
    for target in TARGETS {
        let mut served = Served::halted(target);
        let mut browser = Remote::to(&served);
        browser.write(b"POST / HTTP/1.1\r\n\r\n$k#6b");
        assert!(browser.is_closed());
        let (mut silent, mut first) = (Remote::to(&served), Remote::to(&served));
        let program = psxkit::Program::open(served.folder.path("elf_debug.elf")).unwrap();
        let [add, done, total] = ["add", "done", "total"].map(|name| program.symbol(name).unwrap());
        first.check(&format!("Z0,{add:x},4 => OK\nZ1,{done:x},4 => OK\nZ2,{total:x},4 => OK\nc => T05"));
        assert!(silent.is_closed() && Remote::to(&served).is_closed());
        first.write(b"$m8001");
        drop(first);
        Remote::to(&served).check("c => W0a");
        assert!(served.ends_with(10, "start\ntotal 10\n").contains("second debugger"));
    }
}

#[test]
fn the_end_of_a_run_is_told_as_an_exit() {
    let mut served = Served::halted("virtual --fail-on start");
    Remote::to(&served).check("c => W01");
    assert_eq!(served.end().status, 1);
}

#[test]
fn the_header_that_a_linker_script_made_is_not_loaded_over_the_kernel() {
    for target in TARGETS {
        let served = Served::halted(target);
        let header = format!("{:0<4096}", hex(b"PS-X EXE"));
        let mut gdb = Remote::to(&served);
        gdb.check(&format!("M8000f800,800:{header} => OK"));
        assert_ne!(gdb.ask("m8000f800,800"), header);
        gdb.check("c => W0a");
    }
}

/// The program writes to I_STAT once a frame. Each visit there must look the same from both directions.
#[test]
fn the_way_back_has_the_same_pad_cheats_and_registers() {
    let folder = crate::Folder::with_hello();
    folder.copy("crates/psxkit/tests/programs/pad_watch.exe");
    folder.write("input", b"2-4 cross\n6-7 up\n3-9 port 2 move=3,1\n");
    folder.write("cheats", b"[count]\n10100000 0001\n");
    let line = "gdb pad_watch.exe --listen 0 --input input --pad 2=mouse --cheats cheats --cheat count";
    let served = Served::at(folder, line);
    let mut gdb = Remote::to(&served);
    let state = |gdb: &mut Remote| {
        ["g", "m80010000,4000", "m80100000,2", "m801ffe00,200"].map(|request| gdb.ask(request)).concat()
            + &gdb.monitor("time")
    };
    gdb.check("Z2,1f801070,4 => OK\nc => T05\nz2,1f801070,4 => OK");
    let place = u32::from_str_radix(&gdb.ask("p25"), 16).unwrap().swap_bytes();
    let visit = |gdb: &mut Remote, motion: &str| {
        gdb.check(&format!("Z0,{place:x},4 => OK\n{motion} => T05\nz0,{place:x},4 => OK"));
        state(gdb)
    };
    let on: Vec<_> = (0..12).map(|_| (gdb.ask("s"), visit(&mut gdb, "c")).1).collect();
    assert_ne!(gdb.ask("m80100000,2"), "0000");
    for (index, expected) in on.iter().enumerate().rev().skip(1) {
        assert!(visit(&mut gdb, "bc") == *expected, "visit {index}");
    }
}

#[test]
fn a_step_back_passes_an_interrupt_wherever_it_came() {
    let served = Served::halted("virtual");
    let mut gdb = Remote::to(&served);
    // 1: addiu s0, 1; b 1b; addiu s1, 1
    gdb.plant(&[0x2610_0001, 0x1000_FFFE, 0x2631_0001]);
    // Software's own interrupt, through the vector at 80000080h: mtc0 zero, cause; mfc0 k0, epc; nop; jr k0; rfe
    gdb.check("M80000080,14:0068804000701a40000000000800400310000042 => OK\nP20=01010000 => OK");
    gdb.check("s => S05\nZ1,80100008,4 => OK\nc => T05\nz1,80100008,4 => OK");
    // It comes in the delay slot, so the branch runs twice.
    gdb.check("P24=00010000 => OK\nZ1,80100000,4 => OK\nc => T05\nz1,80100000,4 => OK\np48 => 04001080");
    gdb.check("bs => S05\np25 => 04001080\nbs => S05\np25 => 00001080\np10 => 00000000");
}
