//! `psxkit profile`, on programs whose costs and calls are planted in their source.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::symbols::{COMPILE, SCRIPT};
use crate::{Folder, crate_path};

const PRELUDE: &str = r#"
#define APART __attribute__((noipa))
#define PORT(address) (*(volatile unsigned *)(address))
#define GP0 PORT(0x1F801810)
#define KERNEL(name, table, number) __asm__(".pushsection .text; .set push; .set noreorder; .type " #name ", @function; " \
    #name ": li $10, " #table "; jr $10; li $9, " #number "; .size " #name ", 12; .set pop; .popsection")
volatile int sink;
APART void work(int n) { while (n--) sink += n; }
APART void vsync(void) {
    PORT(0x1F801070) = ~1;
    for (volatile int timeout = 1 << 24; !(PORT(0x1F801070) & 1) && --timeout;) {}
}
"#;

impl Folder {
    /// Builds `game.elf`, and the same without symbols as `bare.exe`.
    fn build_planted(&self, source: &str) -> Option<()> {
        self.write("game.ld", SCRIPT);
        self.write("main.c", format!("{PRELUDE}#line 1\n{source}"));
        self.tool(&COMPILE.replace(" 1.c 2.c", " -fno-toplevel-reorder"), &[])?;
        assert_eq!(self.psxkit("convert game.elf bare.exe").status, 0);
        Some(())
    }

    /// A profile whose every view adds up to the run's cycles.
    #[track_caller]
    fn profile(&self, line: &str) -> Value {
        let mut answer = self.answer(&format!("profile {line}"));
        let profile = answer["profile"].take();
        for view in ["functions", "lines", "stacks", "frames"] {
            assert_eq!(sum(&profile[view], "/cycles"), answer["cycles"], "{line}: {view}");
        }
        profile
    }

    /// The cycles of each stack, from the folded file.
    fn folded(&self, line: &str) -> BTreeMap<String, u64> {
        self.profile(&format!("{line} -o out.folded"));
        let text = String::from_utf8(self.read("out.folded")).unwrap();
        let lines = text.lines().map(|line| line.rsplit_once(' ').unwrap());
        lines.map(|(stack, cycles)| (stack.into(), cycles.parse().unwrap())).collect()
    }
}

fn items(list: &Value) -> std::slice::Iter<'_, Value> {
    list.as_array().unwrap().iter()
}

fn number(value: &Value, pointer: &str) -> u64 {
    value.pointer(pointer).and_then(Value::as_u64).unwrap_or_else(|| panic!("no {pointer} in {value}"))
}

fn sum(list: &Value, pointer: &str) -> u64 {
    items(list).map(|item| number(item, pointer)).sum()
}

fn function<'a>(profile: &'a Value, name: &str) -> &'a Value {
    items(&profile["functions"])
        .find(|function| function["name"] == name)
        .unwrap_or_else(|| panic!("no {name}"))
}

fn chief_cause(entry: &Value) -> &str {
    entry["causes"].as_object().unwrap().iter().max_by_key(|(_, cycles)| cycles.as_u64()).unwrap().0
}

/// The stacks that end in `name`.
fn stacks_of<'a>(folded: &'a BTreeMap<String, u64>, name: &str) -> Vec<&'a str> {
    folded.keys().map(String::as_str).filter(|stack| stack.rsplit(';').next() == Some(name)).collect()
}

fn example(folder: &Folder, name: &str) {
    std::fs::copy(crate_path("../../examples").join(name), folder.path(name)).unwrap();
}

#[test]
fn of_three_equal_functions_the_two_that_share_cache_lines_are_at_the_top() {
    let folder = Folder::new();
    let source = r#"#define BODY { __asm__ volatile(".rept 200; addiu $2, 1; .endr" ::: "$2"); }
        APART __attribute__((aligned(4096))) void ping(void) BODY
        APART __attribute__((aligned(4096))) void pong(void) BODY
        APART void alone(void) BODY
        int start(void) { for (int i = 0; i < 500; i++) ping(), pong(), alone(); return 0; }"#;
    let Some(()) = folder.build_planted(source) else { return };
    let profile = folder.profile("game.elf");
    let mut top: Vec<_> =
        items(&profile["functions"]).take(2).map(|each| (each["name"].as_str(), chief_cause(each))).collect();
    top.sort_unstable();
    assert_eq!(top, [(Some("ping"), "icache"), (Some("pong"), "icache")]);
    // The return, and 200 additions, of which the assembler puts the last in its delay slot.
    let alone = function(&profile, "alone");
    assert_eq!((number(alone, "/calls"), number(alone, "/causes/execute")), (500, 500 * 201));
    assert!(number(alone, "/causes/icache") * 400 < number(function(&profile, "ping"), "/causes/icache"));
}

#[test]
fn each_planted_stall_is_found_with_its_line() {
    let folder = Folder::new();
    let source = r#"int table[8000];
        APART int add(volatile int *from, int step, int n) { int s = 0; while (n--) s += *from, from += step; return s; }
        APART int divide(int a, int b) { for (int i = 0; i < 500; i++) a = a / b + 1000; return a; }
        APART void project(void) { for (int i = 0; i < 500; i++) __asm__ volatile("cop2 0x0280030; cop2 0x0280030"); }
        APART int poke(void) { int s = 0; for (int i = 0; i < 500; i++) s += *(volatile short *)0x1F801D80; return s; }
        APART void clear(void) {
            PORT(0x1F8010F0) = 0x08000000, PORT(0x1F8010E0) = (int)&table[7999], PORT(0x1F8010E4) = 8000;
            PORT(0x1F8010E8) = 0x11000002, sink = sink;
        }
        int start(void) {
            __asm__ volatile("mtc0 %0, $12; nop; nop" :: "r"(0x40000000));
            sink = add(table, 1, 8000) + add(table, 0, 8000) + divide(9, 3) + poke();
            project(), clear();
            return 0;
        }"#;
    let Some(()) = folder.build_planted(source) else { return };
    let profile = folder.profile("game.elf");
    let (top, line) = (&profile["functions"][0], &profile["lines"][0]);
    assert_eq!((&top["name"], chief_cause(top), &line["line"]), (&json!("add"), "ram", &json!(2)));
    for (name, cause) in [("divide", "multiply"), ("project", "gte"), ("poke", "device"), ("clear", "dma")] {
        assert_eq!(chief_cause(function(&profile, name)), cause, "{name}");
    }
    assert_eq!(profile["causes"]["idle"], 0, "a loop that adds one word over and over still works");
}

#[test]
fn overdraw_is_counted_mapped_and_traced_to_its_source() {
    let folder = Folder::new();
    let source = r#"volatile unsigned list[6];
        APART void fog(void) {
            list[0] = 0x05FFFFFF, list[1] = 0x2A404040, list[2] = 0, list[3] = 320, list[4] = 240 << 16, list[5] = 240 << 16 | 320;
        }
        APART void send(void) {
            PORT(0x1F8010A0) = (int)list, PORT(0x1F8010A8) = 0x01000401;
            while (PORT(0x1F8010A8) & 1 << 24) {}
        }
        APART void dot(void) { GP0 = 0x70FFFFFF, GP0 = 0x00100010; }
        int start(void) {
            PORT(0x1F801814) = 0x08000001, PORT(0x1F801814) = 0x04000002, PORT(0x1F8010F0) = 0x800;
            GP0 = 0xE3000000, GP0 = 0xE4000000 | 319 | 239 << 10, GP0 = 0xE5000000;
            fog();
            for (int frame = 1; frame < 5; frame++) {
                vsync(), dot();
                for (int i = 0; i < (frame == 3 ? 5 : 1); i++) send();
            }
            vsync();
            return 0;
        }"#;
    let Some(()) = folder.build_planted(source) else { return };
    let profile = folder.profile("game.elf");
    let frame = &profile["frames"][3];
    assert_eq!(number(frame, "/pixels"), 5 * 320 * 240 + 8 * 8);
    assert_eq!((number(frame, "/primitives/flat_polygons"), number(frame, "/primitives/rectangles")), (5, 1));
    assert!(number(frame, "/gpu") > 4 * number(&profile, "/frames/2/gpu"));
    assert_eq!(profile["overdraw"], json!({ "frame": 3, "pixels": frame["pixels"], "most": 6 }));
    assert_eq!(number(function(&profile, "fog"), "/gpu/pixels"), 8 * 320 * 240);
    assert_eq!(number(function(&profile, "dot"), "/gpu/count"), 4);

    let ended = folder.psxkit("profile game.elf --budget 40%");
    assert!(ended.stdout.contains("overdraw up to 5.0 (frame 3)"), "{ended:?}");
    assert!(
        ended.status == 1 && ended.stderr.contains("1 of 6 frames") && ended.stderr.contains("on the GPU"),
        "{ended:?}"
    );
}

#[test]
fn a_budget_holds_for_work_that_spans_frames_and_not_for_waiting() {
    let folder = Folder::new();
    let source = r#"APART void burn(int laps) { __asm__ volatile(".set noreorder; 1: bnez %0, 1b; addiu %0, -1; .set reorder" : "+r"(laps)); }
        int start(void) {
            for (int frame = 0; frame < 6; frame++) vsync(), burn(frame == 1 ? 400000 : 50000);
            return 0;
        }"#;
    let Some(()) = folder.build_planted(source) else { return };
    let profile = folder.profile("game.elf --budget 30fps");
    assert_eq!(chief_cause(function(&profile, "vsync")), "idle");
    // Two cycles a lap. An NTSC frame is 263 lines of 3412.5 clocks at 53.693175 MHz.
    for (pointer, cycles, slack) in [
        ("/frames/1/cpu", 100_000, 1000),
        ("/frames/3/cpu_work", 800_000, 1000),
        ("/frames/1/budget", 566_121, 2),
    ] {
        assert!(
            number(&profile, pointer).abs_diff(cycles) < slack,
            "{pointer}: {}",
            number(&profile, pointer)
        );
    }
    let ended = folder.psxkit("profile game.elf --budget 1frame --report report.json");
    assert!(
        ended.status == 1 && ended.stderr.contains("frame 3 took 23.6") && ended.stderr.contains("in burn"),
        "{ended:?}"
    );
    assert_eq!(serde_json::from_slice::<Value>(&folder.read("report.json")).unwrap()["reason"], "budget");
    assert_eq!(folder.psxkit("profile game.elf --budget 20% --budget-from 4").status, 0);
    assert_eq!(folder.psxkit("profile game.elf --budget 20% --budget-from 400").status, 1);
}

#[test]
fn stacks_follow_tail_calls_recursion_and_longjmp_with_or_without_symbols() {
    let folder = Folder::new();
    let source = r#"int buffer[12], save(int *) __attribute__((returns_twice)); void restore(int *, int);
        KERNEL(save, 0xA0, 0x13); KERNEL(restore, 0xA0, 0x14);
        APART void leaf(void) { sink++; }
        APART void relay(void) { sink++; leaf(); }
        APART void dive(int n) { if (n) dive(n - 1); else restore(buffer, 1); sink++; }
        APART void catcher(void) { if (!save(buffer)) dive(2); work(9); sink++; }
        APART int fib(int n) { int sum = n < 2 ? n : fib(n - 1) + fib(n - 2); sink++; return sum; }
        APART void abyss(int n) { if (n) abyss(n - 1); sink++; }
        int start(void) { leaf(), relay(), catcher(), fib(10), abyss(5000), work(9); return 0; }"#;
    let Some(()) = folder.build_planted(source) else { return };
    let folded = folder.folded("game.elf");
    assert_eq!(stacks_of(&folded, "leaf"), ["start;leaf", "start;relay;leaf"]);
    assert_eq!(stacks_of(&folded, "work"), ["start;catcher;work", "start;work"]);
    assert_eq!(stacks_of(&folded, "A(14h) longjmp"), ["start;catcher;dive;dive;dive;restore;A(14h) longjmp"]);
    assert_eq!(stacks_of(&folded, "abyss").len(), 128);
    let profile = folder.profile("game.elf");
    let fib = function(&profile, "fib");
    assert_eq!((number(fib, "/calls"), &fib["total_cycles"]), (177, &fib["cycles"]));
    assert_eq!(function(&profile, "start")["total_cycles"], profile["cycles"]);

    let bare = folder.profile("bare.exe");
    for name in ["start", "leaf", "relay", "dive", "catcher", "fib", "work"] {
        let named = function(&profile, name);
        let unnamed = function(&bare, &format!("func_{:08X}", number(named, "/address")));
        for field in ["calls", "cycles", "total_cycles"] {
            assert_eq!(unnamed[field], named[field], "{name}: {field}");
        }
    }
}

#[test]
fn threads_and_interrupts_have_stacks_of_their_own() {
    let folder = Folder::new();
    let source = r#"int open_thread(void (*)(void), void *, int), change(int), open_event(int, int, int, void (*)(void)), enable(int);
        KERNEL(open_thread, 0xB0, 0x0E); KERNEL(change, 0xB0, 0x10); KERNEL(open_event, 0xB0, 8); KERNEL(enable, 0xB0, 0x0C);
        volatile int ticks; int stack[256];
        APART void tick(void) { ticks++, work(9); sink++; }
        APART void yield(int to) { change(to); work(9); sink++; }
        APART void other(void) { for (;;) yield(0xFF000000); }
        APART void await(void) { while (ticks < 3) {} }
        int start(void) {
            int thread = open_thread(other, stack + 250, 0);
            for (int i = 0; i < 3; i++) yield(thread);
            enable(open_event(0xF2000003, 2, 0x1000, tick));
            PORT(0x1F801070) = 0, PORT(0x1F801074) = 1;
            __asm__ volatile("li $4, 2; syscall" ::: "$2", "$4");
            await(), work(9);
            return 0;
        }"#;
    let Some(()) = folder.build_planted(source) else { return };
    let folded = folder.folded("game.elf --frames 9");
    let stacks = ["(interrupt);tick;work", "other;yield;work", "start;work", "start;yield;work"];
    assert_eq!(stacks_of(&folded, "work"), stacks);
    assert!(folded.contains_key("start;SYS(02h) ExitCriticalSection"), "{folded:?}");
    assert!(folded["start;await;(idle)"] > 1000 * folded["start;await"], "{folded:?}");
}

#[test]
fn coroutines_that_switch_at_one_address_keep_their_stacks() {
    let folder = Folder::new();
    let source = r#"void swap(void **from, void **to); void *contexts[2][2]; int stack[256];
        __asm__(".text; .type swap, @function; swap: sw $31, 0($4); sw $29, 4($4); lw $31, 0($5); lw $29, 4($5); jr $31; .size swap, . - swap");
        APART void yield(int from) { swap(contexts[from], contexts[!from]); work(9); sink++; }
        APART void other(void) { for (;;) yield(1); }
        int start(void) {
            contexts[1][0] = other, contexts[1][1] = stack + 250;
            for (int i = 0; i < 5; i++) yield(0);
            return 0;
        }"#;
    let Some(()) = folder.build_planted(source) else { return };
    let folded = folder.folded("game.elf");
    assert_eq!(stacks_of(&folded, "work"), ["other;yield;work", "start;yield;work"]);
    assert_eq!(folded["other;yield;work"].div_ceil(folded["start;yield;work"]), 1);
}

#[test]
fn any_tangle_of_jumps_adds_up() {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, TestRunner};
    use psxkit::{Program, RunOptions, Session, Settings};
    use psxkit_mips::encode::*;
    use psxkit_mips::reg::*;

    use crate::assembly::{ENTRY, exe};

    const LENGTH: u32 = 24;
    let piece = (0..11u8, 0..LENGTH).prop_map(|(kind, index): (u8, u32)| {
        let target = ENTRY + 8 * index;
        match kind {
            0 | 1 => [jal(target), nop()],
            2 => [j(target), nop()],
            3 => [jr(RA), nop()],
            4 => [jr(RA), rfe()],
            5 => li(RA, target),
            6 => [addiu(SP, SP, -8), sw(RA, 0, SP)],
            7 => [lw(RA, 0, SP), addiu(SP, SP, 8)],
            8 => [addiu(A0, ZERO, 2), syscall(0)],
            9 => [jal(0xA0), addiu(T1, ZERO, 0x2F)],
            _ => [bne(V0, ZERO, -3), srl(V0, V0, 1)],
        }
    });
    let mut runner = TestRunner::new_with_rng(
        Config { cases: 40, failure_persistence: None, ..Config::default() },
        proptest::test_runner::TestRng::deterministic_rng(Config::default().rng_algorithm),
    );
    let checked = runner.run(&prop::collection::vec(piece, LENGTH as usize), |pieces| {
        let mut session = Session::new(&Settings::new())?;
        session.record_profile()?;
        session.load(&Program::from_bytes(&exe(&[pieces.as_flattened(), &[j(ENTRY), nop()]]))?)?;
        session.run(&RunOptions::new().frames(1))?;
        let profile: Value = serde_json::from_str(&session.take_profile()?.to_json())?;
        for view in ["functions", "lines", "stacks", "frames"] {
            prop_assert_eq!(Some(sum(&profile[view], "/cycles")), session.cycles(), "{}", view);
        }
        Ok(())
    });
    checked.unwrap();
}

#[test]
fn overlays_at_one_address_are_told_apart() {
    let folder = Folder::new();
    let Some(()) = folder.build_turns("-DTURNS=7") else { return };
    let profile = folder.profile("game.elf");
    assert_eq!(["first", "second"].map(|name| number(function(&profile, name), "/calls")), [3, 7]);
}

#[test]
fn profiling_changes_no_result_and_takes_up_a_snapshot() {
    let folder = Folder::new();
    example(&folder, "cube.exe");
    let line = |name: &str| {
        format!("cube.exe --frames 9 --vram {name}.png --ram-dump {name}.ram --snapshot {name}.snap")
    };
    let (run, profile) = (folder.answer(&format!("run {}", line("a"))), folder.profile(&line("b")));
    assert_eq!((&run["cycles"], &run["frames"]), (&profile["cycles"], &profile["frame_count"]));
    assert!(folder.read("a.png") == folder.read("b.png") && folder.read("a.ram") == folder.read("b.ram"));
    assert!(sum(&profile["frames"], "/texture_misses") > 0);
    let mapped = &profile["frames"][number(&profile, "/overdraw/frame") as usize];
    assert_eq!(profile["overdraw"]["pixels"], mapped["pixels"], "the map's outlines are the GPU's");

    let later = folder.answer("profile a.snap --frames 2");
    assert_eq!(number(&later, "/profile/cycles"), number(&later, "/cycles") - number(&run, "/cycles"));
    assert_eq!(later["profile"]["frames"][0]["number"], 9);
}

#[test]
fn the_files_for_other_tools_hold_the_same_cycles() {
    let folder = Folder::new();
    example(&folder, "cube.exe");
    let profile = folder
        .profile("cube.exe --frames 5 -o a.html -o a.pprof -o a.firefox.json -o a.perfetto.json -o a.json");
    let read = |name: &str| serde_json::from_slice::<Value>(&folder.read(name)).unwrap();
    let (cycles, top) = (number(&profile, "/cycles"), &profile["functions"][0]);
    let (name, milliseconds) = (top["name"].as_str().unwrap(), cycles as f64 / 33_868.8);
    assert_eq!(read("a.json"), profile);
    assert!(String::from_utf8(folder.read("a.html")).unwrap().contains(name));

    let firefox = read("a.firefox.json");
    let sampled =
        number(&firefox, "/threads/0/samples/length") as f64 * firefox["meta"]["interval"].as_f64().unwrap();
    assert!((sampled - milliseconds).abs() < 0.1, "{sampled} of {milliseconds}");
    assert_eq!(number(&firefox, "/threads/0/markers/length"), 5);

    let perfetto = read("a.perfetto.json");
    let lengths = |prefix: &str| {
        let is_meant =
            |event: &&Value| event["ph"] == "X" && event["name"].as_str().unwrap().starts_with(prefix);
        items(&perfetto["traceEvents"])
            .filter(is_meant)
            .map(|event| event["dur"].as_f64().unwrap() / 1000.0)
            .sum::<f64>()
    };
    assert!((lengths("Frame ") - milliseconds).abs() < 0.001);
    assert!(lengths(name) > 0.0 && lengths("Drawing") > 0.0 && lengths("OTC") > 0.0);

    let Some(table) = folder.tool("go tool pprof -top -symbolize=none a.pprof", &[]) else { return };
    assert!(table.contains(&format!(" of {cycles}cycles total")), "{table}");
    let row = table.lines().find(|row| row.ends_with(name)).unwrap();
    let cells: Vec<_> = row.split_whitespace().collect();
    assert_eq!(
        [cells[0], cells[3]],
        [&top["cycles"], &top["total_cycles"]].map(|cycles| format!("{cycles}cycles"))
    );
}

#[test]
fn a_link_is_sampled() {
    let folder = Folder::new();
    let source = r#"APART void more(int n) { while (n--) sink -= n; }
        int start(void) { __asm__ volatile("li $4, 2; syscall" ::: "$2", "$4"); work(50000), more(150000); return 0; }"#;
    let Some(()) = folder.build_planted(source) else { return };
    let exact = folder.profile("game.elf");
    let sampled =
        folder.answer("profile game.elf --target deci:sim -o a.firefox.json -o a.pprof")["profile"].take();
    for name in ["work", "more"] {
        let [exact, sampled] = [&exact, &sampled].map(|profile| number(function(profile, name), "/cycles"));
        assert!(exact.abs_diff(sampled) < exact / 4, "{name}: {sampled} for {exact}");
    }
    let bare = folder.answer("profile bare.exe --target deci:sim");
    assert_eq!(bare["profile"]["functions"][0]["address"], function(&exact, "more")["address"]);
    let refused = folder.psxkit("profile game.elf --target deci:sim --budget 30fps");
    assert!(
        refused.status == 125 && refused.stderr.contains("--budget works only on the virtual"),
        "{refused:?}"
    );
}

#[test]
fn mistakes_are_refused_before_the_run() {
    let folder = Folder::new();
    example(&folder, "hello.exe");
    folder.write("keys.txt", "1 start");
    for (options, status, cause) in [
        ("-o out.svg", 2, ".pprof"),
        ("--budget 16", 2, "12.5ms"),
        ("--budget-from 3", 2, "--budget"),
        ("-o none/out.json", 125, "none/out.json"),
        ("-o out.json --report out.json", 2, "two outputs"),
        ("--input keys.txt -o keys.txt", 2, "reads that file"),
    ] {
        let ended = folder.psxkit(&format!("profile hello.exe {options}"));
        assert!(
            ended.status == status && ended.stderr.contains(cause) && ended.stdout.is_empty(),
            "{ended:?}"
        );
    }
}
