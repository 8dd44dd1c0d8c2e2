//! The GTE against the results of a console: `gte/test-all` of JaCzekanski/ps1-tests.

mod common;

use psxkit_console::gte::{Backend, Gte, register};

const VECTOR_COUNT: usize = 1150;
/// Stands for the command in a vector that only writes and reads the registers.
const NO_COMMAND: u32 = u32::MAX;

/// The hexadecimal numbers in a piece of C, each at the start of a line or after `=`.
fn numbers(source: &str) -> Vec<u32> {
    source
        .lines()
        .filter_map(|line| line.split_once(',')?.0.rsplit(' ').next()?.strip_prefix("0x"))
        .map(|digits| u32::from_str_radix(digits, 16).expect("a hexadecimal number"))
        .collect()
}

#[test]
fn every_register_matches_the_console() {
    let Some(source) = common::outside_file("JaCzekanski/ps1-tests", "gte/test-all/tests.c") else { return };
    let source = String::from_utf8(source).expect("the source is text");
    let vectors: Vec<_> = source.split(".name =").skip(1).map(numbers).collect();
    assert_eq!(vectors.len(), VECTOR_COUNT);

    let mut faults = Vec::new();
    let runs = Backend::available().flat_map(|backend| (1..).zip(&vectors).map(move |test| (backend, test)));
    for (backend, (number, vector)) in runs {
        assert_eq!(vector.len(), 2 * register::COUNT + 1, "test {number} has inputs, a command and outputs");
        let (inputs, rest) = vector.split_at(register::COUNT);
        let (command, outputs) = (rest[0], &rest[1..]);

        let mut gte = Gte::default();
        gte.set_backend(backend);
        for (register, &value) in inputs.iter().enumerate() {
            gte.write(register, value);
        }
        if command != NO_COMMAND {
            gte.execute(command);
        }
        for (register, &expected) in outputs.iter().enumerate() {
            let actual = gte.read(register);
            if actual != expected {
                faults.push(format!(
                    "{backend:?} test {number}, command {command:07X}: r{register} is {actual:08X}, not {expected:08X}"
                ));
            }
        }
    }
    assert!(
        faults.is_empty(),
        "{} registers differ:\n{}",
        faults.len(),
        faults[..faults.len().min(20)].join("\n")
    );
}
