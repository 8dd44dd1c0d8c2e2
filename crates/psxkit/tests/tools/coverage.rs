//! `run --coverage` and `coverage`. The counts are worked out from the C, and `genhtml` reads the files.

use psxkit::{Coverage, Program, RunOptions, Session, Settings};
use serde_json::json;

use crate::symbols::{COMPILE, SCRIPT};
use crate::{Folder, crate_path};

/// Calls the first overlay twice, the second `TURNS` times, and the first once more.
const MAIN: &str = "extern int __load_start_one[], __load_start_two[];
int first(int), second(int);
volatile int sink, table[4] = {8, 1, 2, 3};
static void load(int *from) {
    for (int i = 0; i < 64; i++) ((volatile int *)0x80100000)[i] = from[i];
}
void never(void) {
    sink = 1;
}
void spin(void) { __asm__ volatile(\"1: addiu $4, -1; bnez $4, 1b\"); }
int start(void) {
    load(__load_start_one);
    sink = first(1) + first(2);
    load(__load_start_two);
    for (int i = 0; i < TURNS; i++)
        sink = second(i);
    load(__load_start_one);
    return first(3) - 4;
}";
const ONE: &str = "extern volatile int sink;
__attribute__((section(\".one\"))) int first(int n) {
    if (n > 5)
        sink = 0;
    return n + 1;
}";
const TWO: &str = "extern volatile int sink;
__attribute__((section(\".two\"))) int second(int n) {
    sink = n;
    return n * 3;
}";

impl Folder {
    pub fn build_turns(&self, options: &str) -> Option<()> {
        for (name, text) in [("game.ld", SCRIPT), ("main.c", MAIN), ("1.c", ONE), ("2.c", TWO)] {
            self.write(name, text);
        }
        self.tool(&format!("{COMPILE} -O0 {options}"), &[]).map(drop)
    }

    #[track_caller]
    fn cover(&self, line: &str, name: &str) -> Coverage {
        let ended = self.psxkit(&format!("run {line} --coverage {name}"));
        assert_eq!(ended.status, 0, "{ended:?}");
        Coverage::open(self.path(name)).unwrap()
    }
}

fn counts(pairs: &[(&str, u64)]) -> Vec<(String, u64)> {
    pairs.iter().map(|&(name, calls)| (name.into(), calls)).collect()
}

const CALLS: [(&str, u64); 6] =
    [("first", 3), ("load", 3), ("never", 0), ("second", 7), ("spin", 0), ("start", 1)];

#[test]
fn lines_are_counted_and_overlays_count_apart() {
    let folder = Folder::new();
    let Some(()) = folder.build_turns("-DTURNS=7") else { return };
    let coverage = folder.cover("game.elf", "a.lcov");
    assert_eq!(coverage.functions(), counts(&CALLS));
    let lines =
        [("main.c", 8, 0), ("main.c", 15, 8), ("main.c", 16, 7), ("1.c", 3, 3), ("1.c", 4, 0), ("2.c", 3, 7)];
    lines
        .iter()
        .for_each(|&(file, line, runs)| assert_eq!(coverage.line(file, line), Some(runs), "{file}:{line}"));
    assert_eq!(coverage.line("main.c", 2), None);
    assert!(!folder.path("a.lcov.functions").exists());

    let Some(said) = folder.tool("genhtml a.lcov -o html", &[]) else { return };
    let (summary, page) = (folder.answer("coverage ls a.lcov"), folder.read("html/index.html"));
    let lines = format!("({} of {} lines)", summary["lines_reached"], summary["lines"]);
    assert!(said.contains(&lines) && said.contains("(4 of 6 functions)") && !page.is_empty(), "{said}");
}

#[test]
fn without_lines_it_goes_by_function() {
    let folder = Folder::new();
    let Some(()) = folder.build_turns("-DTURNS=7 -g0") else { return };
    assert_eq!(folder.cover("game.elf", "a.lcov").functions(), counts(&CALLS));
    let Some(said) = folder.tool("genhtml a.lcov -o html", &[]) else { return };
    assert!(said.contains("(4 of 6 functions)"), "{said}");
}

#[test]
fn two_runs_are_compared_by_name() {
    let folder = Folder::new();
    for (turns, name) in [(0, "a.lcov"), (2, "b.lcov"), (3, "c.lcov")] {
        let Some(()) = folder.build_turns(&format!("-DTURNS={turns}")) else { return };
        folder.cover("game.elf", name);
    }
    let second = |first, second| json!([{ "name": "second", "first": first, "second": second }]);
    assert_eq!(
        folder.answer("coverage diff a.lcov b.lcov"),
        json!({ "only_first": [], "only_second": second(0, 2), "changed": [] })
    );
    assert_eq!(folder.answer("coverage diff c.lcov b.lcov")["changed"], second(3, 2));
    let text = folder.psxkit("coverage diff b.lcov a.lcov").stdout;
    assert_eq!(text.split_whitespace().collect::<Vec<_>>(), ["only", "in", "b.lcov:", "2", "0", "second"]);
    let wrong = folder.psxkit("coverage diff a.lcov main.c");
    assert!(wrong.status == 1 && wrong.stderr.contains("main.c: this is no LCOV file"), "{wrong:?}");
}

#[test]
fn without_symbols_calls_name_the_functions_and_a_loop_is_no_call() {
    use psxkit_mips::encode::*;
    use psxkit_mips::reg::*;
    // Counts `a0` down in a loop that starts at its first instruction, over many frames and interrupts.
    let function = [addiu(A0, A0, -1), bne(A0, ZERO, -2), nop(), jr(RA), nop()];
    let call = [jal(0x8001_0000 + 4 * 14), lui(A0, 4)];
    let interrupts_on =
        [lui(T0, 0x1F80), addiu(T1, ZERO, 1), sw(T1, 0x1074, T0), addiu(A0, ZERO, 2), syscall(0)];
    let end = [addiu(A0, ZERO, 0), brk(4 << 10), nop()];
    let folder = Folder::new();
    folder.write("a.exe", crate::assembly::exe(&[&interrupts_on, &call, &call, &call, &end, &function]));
    let ended = folder.psxkit("run a.exe --coverage a.lcov");
    assert!(ended.status == 0 && ended.stderr.contains("give --symbols"), "{ended:?}");
    let functions = Coverage::open(folder.path("a.lcov")).unwrap().functions();
    assert_eq!(functions, counts(&[("func_80010000", 1), ("func_80010038", 3)]));

    folder.write("a.map", "80010000 start\n80010030 leave\n80010038 countdown\n8001004C data\n");
    assert_eq!(
        folder.cover("a.exe", "a.lcov").functions(),
        counts(&[("countdown", 3), ("leave", 1), ("start", 1)])
    );
}

#[test]
fn the_library_can_start_counting_before_the_load() {
    let mut session = Session::new(&Settings::new()).unwrap();
    session.record_coverage().unwrap();
    session.load(&Program::open(crate_path("tests/programs/elf_crash.elf")).unwrap()).unwrap();
    session.run(&RunOptions::new().frames(60)).unwrap();
    assert!(session.take_coverage().functions().contains(&("recursive".into(), 2)));
}
