//! The real gdb-multiarch, on `guest/tests/elf_debug.c`. It adds 1 to 4 to `total`, and exits with that.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, Command, Stdio};

use crate::{Ended, Folder};

const GDB: &str = "gdb-multiarch";
const LINKS: [&str; 4] = ["deci:sim", "xplorer:sim", "unirom:sim", "monitor:sim"];
pub const TARGETS: [&str; 5] = ["virtual", LINKS[0], LINKS[1], LINKS[2], LINKS[3]];

/// A psxkit that serves GDB.
pub struct Served {
    pub folder: Folder,
    child: Child,
    stderr: BufReader<ChildStderr>,
    pub address: String,
}

fn lacks_gdb() -> bool {
    let found = Command::new(GDB).arg("--version").output();
    found.inspect_err(|_| eprintln!("skipped: {GDB} is not installed")).is_err()
}

impl Served {
    fn start(line: &str) -> Self {
        Self::at(Folder::with_hello(), line)
    }

    pub fn at(folder: Folder, line: &str) -> Self {
        folder.copy("crates/psxkit/tests/programs/elf_debug.elf");
        folder.write("files/from", b"A");
        folder.write("stdin", b"\x02\x04");
        let mut child = folder
            .command(&format!("{line} --timeout 300"))
            .stdin(std::fs::File::open(folder.path("stdin")).unwrap())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stderr = BufReader::new(child.stderr.take().unwrap());
        let mut lines = stderr.by_ref().lines().map(Result::unwrap);
        let address =
            lines.find_map(|line| Some(line.strip_prefix("listening on ")?.to_owned())).expect(line);
        Self { folder, child, stderr, address }
    }

    pub fn halted(target: &str) -> Self {
        Self::start(&format!("gdb elf_debug.elf --listen 0 --pcdrv files --target {target}"))
    }

    /// Runs a GDB that knows nothing but the address. Each line is a command, and after ` => ` what GDB must answer with.
    #[track_caller]
    fn debug(&self, script: &str) {
        const MARK: &str = "<next>";
        let steps: Vec<_> =
            script.lines().map(|line| line.split(" => ").map(str::trim).collect::<Vec<_>>()).collect();
        let log = std::fs::File::create(self.folder.path("log")).unwrap();
        let mut gdb = Command::new(GDB);
        gdb.current_dir(&self.folder.0).stdout(log.try_clone().unwrap()).stderr(log);
        gdb.args(["-nx", "-batch", "-ex", "set remotetimeout 60", "-ex"]);
        gdb.arg(format!("target remote {}", self.address));
        for step in &steps {
            gdb.args(["-ex", &format!("echo {MARK}\\n"), "-ex", step[0]]);
        }
        gdb.status().unwrap();
        let log = String::from_utf8(self.folder.get("log").unwrap()).unwrap();
        assert_eq!(log.matches(MARK).count(), steps.len(), "{log}");
        for (step, answer) in steps.iter().zip(log.split(MARK).skip(1)) {
            let answer = answer.replace('\n', "$");
            assert!(
                step[1..].iter().all(|words| answer.contains(words)),
                "{step:?} got {answer:?} in\n{log}"
            );
        }
    }

    pub fn wait_for_output(&mut self, text: &str) {
        let mut lines = BufReader::new(self.child.stdout.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains(text)));
    }

    pub fn end(&mut self) -> Ended {
        let (mut stdout, mut stderr) = (String::new(), String::new());
        self.child.stdout.take().unwrap().read_to_string(&mut stdout).unwrap();
        self.stderr.read_to_string(&mut stderr).unwrap();
        Ended { status: self.child.wait().unwrap().code().unwrap(), stdout: stdout.replace('\r', ""), stderr }
    }

    #[track_caller]
    pub fn ends_with(&mut self, status: i32, stdout: &str) -> String {
        let ran = self.end();
        assert!(ran.status == status && ran.stdout == stdout, "{ran:?}");
        ran.stderr
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn break_backtrace_step_set_watch_and_exit_on_every_target() {
    if lacks_gdb() {
        return;
    }
    for target in TARGETS {
        let mut served = Served::halted(target);
        served.debug(
            "print $pc => <_start>
            show architecture => mips:3000
            print $prid => = 2$
            tbreak main
            continue => main (
            next => 40\t
            break add
            continue => Breakpoint 2, add (amount= => 1)
            backtrace => #0  add => in sum ( => in main (
            continue => Breakpoint 2, add (amount= => 2)
            delete
            watch total => Hardware watchpoint
            continue => Old value = 1$New value = 3$
            continue => Old value = 3$New value = 6$
            delete
            step => add (amount=
            finish => sum (
            finish => Value returned is => = 10$
            rwatch bonus
            continue => Value = 0$ => done (
            delete
            set var bonus = 5
            print sum(2) => = 13$
            set $trx = 0x12345678
            set $vz0 = 0x18000
            info registers gte => 0x12345678 => 0xffff8000
            continue => exited with code 022",
        );
        served.ends_with(18, "start\ntotal 10\n");
    }
}

#[test]
fn unirom_alone_breaks_steps_watches_and_sets() {
    if lacks_gdb() {
        return;
    }
    let served = Served::halted("unirom:sim,agent=off");
    served.debug(
        "print $pc => <_start>
        break add
        continue => Breakpoint 1, add (amount= => 1)
        backtrace => #0  add => in sum ( => in main (
        continue => Breakpoint 1, add (amount= => 2)
        delete
        watch total => Hardware watchpoint
        continue => Old value = 1$New value = 3$
        delete
        set $s7 = 0x1234
        stepi
        print/x $s7 => 0x1234
        set var bonus = 5
        print bonus => = 5$",
    );
}

#[test]
fn a_step_takes_a_branch_with_its_delay_slot() {
    if lacks_gdb() {
        return;
    }
    for target in TARGETS {
        let served = Served::halted(target);
        // li t0, 2; 1: addiu t0, -1; bnez t0, 1b; addiu t1, 3; nop
        served.debug(
            "set {int[5]} 0x80100000 = {0x24080002, 0x2508FFFF, 0x1500FFFE, 0x25290003, 0}
            set $pc = 0x80100000
            stepi => 0x80100004 in
            stepi => 0x80100008 in
            stepi => 0x80100004 in
            stepi 2 => 0x80100010
            print $t1 => = 6$
            kill",
        );
    }
}

#[test]
fn load_brings_a_program_and_reset_starts_it_again() {
    if lacks_gdb() {
        return;
    }
    for target in TARGETS {
        let mut served = Served::start(&format!("gdb --listen 0 --target {target}"));
        served.debug(
            "file elf_debug.elf
            load => Transfer rate
            hbreak done
            continue => Breakpoint 1, done
            monitor reset shellhalt
            maintenance flush register-cache
            load
            monitor cache flush
            monitor sharedmem wram => psxkit shares no memory
            monitor reset sideways => is no command
            continue => Breakpoint 1, done
            continue => exited with code 012",
        );
        served.ends_with(10, "start\nstart\ntotal 10\n");
    }
}

#[test]
fn a_running_program_is_interrupted_left_and_joined_again() {
    if lacks_gdb() {
        return;
    }
    for target in TARGETS {
        let mut served = Served::halted(target);
        served.debug("break sum\ncontinue\nset var mode = 1\ndetach");
        served.wait_for_output("spinning");
        served.debug(
            "set $before = laps
            python import os, threading; threading.Timer(0.5, os.kill, (os.getpid(), 2)).start()
            continue => SIGINT
            print laps > $before => = 1$
            disconnect",
        );
        served.debug("set var mode = 0\ncontinue => exited with code 012");
        served.ends_with(10, "total 10\n");
    }
}

#[test]
fn a_crash_is_shown_where_it_happened_and_can_be_mended() {
    if lacks_gdb() {
        return;
    }
    for target in TARGETS {
        let crash = "tbreak sum\ncontinue\nset var mode = 2\ncontinue => SIGBUS => follow (";
        let mut served = Served::halted(target);
        served
            .debug(&format!("{crash}\nprint/x $badvaddr => 0x80100001\ncontinue => terminated with signal"));
        assert!(served.ends_with(139, "start\n").contains("misaligned"));

        let mut served = Served::halted(target);
        served.debug(&format!("{crash}\nset $v0 = &mode\ncontinue => exited with code 02"));
        served.ends_with(2, "start\ntotal 2\n");
    }
}

#[test]
fn a_link_serves_files_meanwhile_and_refuses_what_it_lacks() {
    if lacks_gdb() {
        return;
    }
    for target in LINKS {
        let mut served = Served::halted(target);
        served.debug(
            "tbreak sum
            continue
            set var mode = 3
            reverse-stepi => does not support
            monitor snapshot state => only on the virtual console
            watch letter
            watch laps
            continue => Could not insert
            delete 3
            continue => New value = 65$
            continue => New value = 67$
            kill",
        );
        assert!(served.ends_with(0, "start\n").contains("one watchpoint"));
        assert_eq!(served.folder.get("files/to").unwrap(), b"A");
    }
}

#[test]
fn a_crash_is_followed_back_to_the_write_that_caused_it() {
    if lacks_gdb() {
        return;
    }
    for cpu in ["recompiler", "interpreter"] {
        let mut served = Served::halted(&format!("virtual --cpu {cpu}"));
        served.debug(
            "tbreak sum
            continue
            set var mode = 2
            continue => SIGBUS
            set $fault = $pc
            reverse-stepi
            print $pc == $fault => = 1$
            watch pointer
            reverse-continue => New value = (int * volatile) 0x0$ => spoil (
            delete
            break add
            reverse-continue => add (amount= => 4)
            reverse-continue => add (amount= => 3)
            print total => = 3$
            reverse-finish => sum (
            delete
            reverse-finish => main (
            reverse-next
            frame => main (
            next => 40\t
            next => 41\t
            reverse-step => sum (
            reverse-continue => No more reverse-execution history => _start
            continue => SIGBUS
            watch mode
            break spoil
            reverse-continue => spoil (
            delete
            return
            set var pointer = &total
            continue => exited with code 012",
        );
        served.ends_with(10, "start\ntotal 10\n");
    }
}

#[test]
fn a_watchpoint_sees_a_file_read_and_dma_in_both_directions() {
    if lacks_gdb() {
        return;
    }
    Served::halted("virtual").debug(
        "tbreak sum
        continue
        set var mode = 3
        watch -location copy_letter::byte
        continue => Old value = 0 => New value = 65
        break done
        continue => done (
        reverse-continue => Old value = 65 => New value = 0
        continue => Old value = 0 => New value = 65
        kill",
    );
    // Channel 6 clears a table of 8 entries: sw t1, 0(t0); nop; nop; nop; 1: b 1b; nop
    Served::halted("virtual").debug(
        "set {int[6]} 0x80100000 = {0xAD090000, 0, 0, 0, 0x1000FFFF, 0}
        set {int} 0x1f8010f0 = 0x08000000
        set {int[2]} 0x1f8010e0 = {0x11001c, 8}
        set $t0 = 0x1f8010e8, $t1 = 0x11000002, $pc = 0x80100000
        watch *(int *) 0x80110008
        continue => Old value = 0$New value = 1114116$
        stepi 8
        reverse-continue => Old value = 1114116$New value = 0$ => 0x80100000 in
        kill",
    );
}

#[test]
fn a_link_says_that_a_handler_needs_a_hardware_breakpoint() {
    if lacks_gdb() {
        return;
    }
    // B(08h) OpenEvent and B(0Ch) EnableEvent make `add` the callback of the vertical blank.
    let set_up = "tbreak sum
        continue
        finish
        set var mode = 1
        set $kernel = (int (*)(int, int, int, void *)) 0xb0, $t1 = 8
        set $event = $kernel(0xf2000003, 2, 0x1000, add), $t1 = 12
        call $kernel($event, 0, 0, 0)";
    for target in LINKS {
        let mut served = Served::halted(target);
        served.debug(&format!("{set_up}\nbreak add\ncontinue => add (\ncontinue\ncontinue => terminated"));
        let ran = served.end();
        assert!(ran.status == 139 && ran.stderr.contains("`hbreak` here"), "{ran:?}");

        let mut served = Served::halted(target);
        served.debug(&format!(
            "{set_up}
            hbreak add
            continue => add (
            delete
            set var mode = 0
            break done
            continue => done (
            continue => exited"
        ));
        assert!(!served.end().stderr.contains("hbreak"));
    }
}

#[test]
fn a_run_can_be_checked_traced_and_covered_under_gdb() {
    if lacks_gdb() {
        return;
    }
    let mut served =
        Served::halted("virtual --check --trace-writes total --trace-file writes --coverage run.lcov");
    served.debug(
        "watch total
        continue => New value = 1$
        delete
        break done
        continue => done (
        set var pointer = (int *) 0
        call follow()
        reverse-stepi => does not support
        continue => exited with code 012",
    );
    let stderr = served.ends_with(10, "start\ntotal 10\n");
    assert!(stderr.matches("check [").count() == 1 && stderr.contains("[null-pointer]"), "{stderr}");
    let text = |name| String::from_utf8(served.folder.get(name).unwrap()).unwrap();
    assert_eq!(text("writes").matches(" add").count(), 4, "{}", text("writes"));
    assert!(text("run.lcov").contains("FNDA:4,add\n"));
}

#[test]
fn a_replay_repeats_nothing_on_the_host() {
    if lacks_gdb() {
        return;
    }
    let mut served = Served::halted("virtual");
    served.debug(
        "tbreak sum
        continue
        set var mode = 3
        break done
        continue => done (
        shell rm files/to files/from
        watch letter
        reverse-continue => Old value = 67$New value = 65$
        reverse-continue => Old value = 65$New value = 0$
        delete 3
        reverse-continue => No more reverse-execution history
        continue => Breakpoint 2, done (
        print letter => = 67$
        continue => exited with code 012",
    );
    served.ends_with(10, "start\ntotal 10\n");
    assert_eq!(served.folder.get("files/to"), None);
}

#[test]
fn steps_back_undo_steps_forwards_across_frames_and_interrupts() {
    if lacks_gdb() {
        return;
    }
    let served = Served::halted("virtual");
    served.debug(
        "tbreak sum
        continue
        set var mode = 1
        python import os, threading; threading.Timer(0.5, os.kill, (os.getpid(), 2)).start()
        continue => SIGINT
        python state = lambda: gdb.execute('output {(int) $pc, $v0, $v1, laps}', to_string=True)
        python walk = lambda verb: [(state(), gdb.execute(verb, to_string=True))[0] for _ in range(12)] + [state()]
        python on = walk('stepi'); print('same:', on == walk('reverse-stepi')[::-1]) => same: True
        python back = walk('reverse-stepi'); print('same:', back == walk('stepi')[::-1]) => same: True
        kill",
    );
}

#[test]
fn run_starts_at_once_and_monitor_reaches_the_pad_and_the_screen() {
    if lacks_gdb() {
        return;
    }
    let mut served = Served::start("run elf_debug.elf --gdb 0");
    served.ends_with(10, "start\ntotal 10\n");

    let program = crate::root().join("crates/psxkit/tests/programs/pad_watch.exe");
    let served = Served::start(&format!("run {} --gdb 0", program.display()));
    served.debug(
        "monitor help => mountcd
        monitor pad sideways => pad: line 1
        monitor pad cross
        monitor screenshot screen.png
        monitor snapshot state
        kill",
    );
    assert!(served.folder.get("screen.png").unwrap().starts_with(b"\x89PNG"));
    served.folder.ok("run state --frames 1");
}

#[test]
fn the_virtual_console_shows_its_ports_and_debug_registers() {
    if lacks_gdb() {
        return;
    }
    // I_MASK has 11 bits, and DCIC's bits 6 to 11 and 16 to 22 are always zero (psx-spx).
    Served::halted("virtual").debug(
        "stepi
        set {short} 0x1f801074 = 0x1f0f
        x/hx 0xbf801074 => 0x070f
        set $dcic = 0x7fffff
        maintenance flush register-cache
        print/x $dcic => 0xf03f
        reverse-stepi
        x/hx 0x1f801074 => 0x0000
        kill",
    );
}

#[test]
fn a_disc_halts_at_its_entry_and_gdb_gets_the_names_of_a_map_file() {
    if lacks_gdb() {
        return;
    }
    let (folder, programs) = (Folder::with_hello(), crate::root().join("crates/psxkit/tests/programs"));
    let done = psxkit::Program::open(programs.join("elf_debug.elf")).unwrap().symbol("done").unwrap();
    folder.write("game/PSX.EXE", std::fs::read(programs.join("elf_debug.exe")).unwrap());
    folder
        .write("names.map", format!("  Address  Names in address order\n\n {done:08X} finale\n").as_bytes());
    let mut served = Served::at(folder, "gdb game --listen 0 --symbols names.map");
    served.debug(
        "print/x $pc => 0x80010000
        info files => elf32-tradlittlemips => .text
        break finale
        continue => Breakpoint 1 => finale
        monitor reset
        monitor mountcd nowhere => nowhere
        monitor mountcd game
        maintenance flush register-cache
        continue => Breakpoint 1
        continue => exited with code 012",
    );
    served.ends_with(10, "start\nstart\ntotal 10\n");
}

#[test]
fn watch_serves_gdb_again_after_a_change() {
    if lacks_gdb() {
        return;
    }
    let mut served = Served::start("gdb elf_debug.elf --listen 0 --watch");
    served.debug("break main\ncontinue => Breakpoint 1\ndisconnect");
    served.folder.copy("crates/psxkit/tests/programs/elf_debug.elf");
    let mut lines = served.stderr.by_ref().lines().map(Result::unwrap);
    served.address = lines.find_map(|line| Some(line.strip_prefix("listening on ")?.to_owned())).unwrap();
    served.debug("break main\ncontinue => Breakpoint 1\ndisconnect");
}
