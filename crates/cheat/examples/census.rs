//! Reads every list in some folders, and prints how much of them is understood, and the slowest file.

use std::time::{Duration, Instant};

use psxkit_cheat::List;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut files, mut cheats, mut lines, mut understood) = (0, 0, 0, 0);
    let mut slowest = (Duration::ZERO, std::path::PathBuf::new());
    let start = Instant::now();
    for folder in std::env::args_os().skip(1) {
        for entry in std::fs::read_dir(folder)? {
            let (path, begun) = (entry?.path(), Instant::now());
            let list = List::open(&path, None);
            slowest = slowest.max((begun.elapsed(), path.clone()));
            files += 1;
            for cheat in list.inspect_err(|error| eprintln!("{error}")).map_or(Vec::new(), |list| list.cheats)
            {
                let count = if cheat.is_all_rows() { cheat.rows.len() } else { cheat.codes().len() };
                (cheats, lines) = (cheats + 1, lines + count);
                match &cheat.problem {
                    Some(problem) => eprintln!("{}: {problem}", path.display()),
                    None => understood += count,
                }
            }
        }
    }
    let share = 100.0 * understood as f64 / lines as f64;
    println!("{files} files, {cheats} cheats, {understood} of {lines} lines understood ({share:.2}%)");
    println!("{:.0?} in all; the slowest is {}, {:.1?}", start.elapsed(), slowest.1.display(), slowest.0);
    Ok(())
}
