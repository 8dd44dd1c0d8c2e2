//! Folded stacks: a line for each, the outermost function first, then its cycles.

use std::io::{self, Write};

use psxkit_files::text::printable;
use psxkit_trace::profile::{Cause, Profile};

use super::chain;

/// The format has one number a line, so waiting is shown as a call.
const IDLE: &str = "(idle)";

pub fn write(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    let name = |name: &str| printable(name.as_bytes()).replace(';', ":");
    let names: Vec<_> = profile.functions.iter().map(|function| name(&function.name)).collect();
    for (index, stack) in profile.stacks.iter().enumerate() {
        let mut path: Vec<_> = chain(profile, index).map(|function| names[function].as_str()).collect();
        path.reverse();
        let path = path.join(";");
        if stack.own.busy() > 0 {
            writeln!(out, "{path} {}", stack.own.busy())?;
        }
        if stack.own[Cause::Idle] > 0 {
            writeln!(out, "{path};{IDLE} {}", stack.own[Cause::Idle])?;
        }
    }
    Ok(())
}
