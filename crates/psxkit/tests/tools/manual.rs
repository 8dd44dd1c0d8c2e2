//! The commands that the manual shows, run in a shell as a reader would type them.
//!
//! Each section of a page has a folder of its own, which gets the files that its commands read. A twin
//! stands in for every device.

mod props;

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{LazyLock, Mutex};

use regex::Regex;

use props::Props;

fn root() -> PathBuf {
    crate::crate_path("../..")
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.chain(["README.md", "ARCHITECTURE.md"].map(|name| root().join(name))).collect()
}

macro_rules! regex {
    ($pattern:literal) => {{
        static REGEX: LazyLock<Regex> = LazyLock::new(|| Regex::new($pattern).unwrap());
        &*REGEX
    }};
}

/// The commands of each section: lines of code blocks, and table cells that are one command.
fn sections(page: &str) -> Vec<Vec<String>> {
    let (mut sections, mut block) = (vec![Vec::new()], None);
    for line in page.replace("\\\n", " ").lines() {
        let commands = sections.last_mut().unwrap();
        if let Some(language) = line.strip_prefix("```") {
            block = block.xor(Some(language));
        } else if block == Some("text") {
            continue;
        } else if block.is_some() {
            let command =
                regex!(r"^(?:\$ |sudo )?((?:psxkit|export PSXKIT_\w+=\S+|echo|mkdir)(?: .*?)?)(?: +# .*)?$");
            commands.extend(command.captures(line).map(|found| found[1].to_owned()));
        } else if line.starts_with('#') {
            sections.push(Vec::new());
        } else {
            commands
                .extend(regex!(r"\| `(psxkit [^`]+)` \|$").captures(line).map(|found| found[1].to_owned()));
        }
    }
    sections.retain(|commands| !commands.is_empty());
    sections
}

/// The command with twins for devices, free ports, no question to answer, and no other program.
fn harmless(command: &str) -> String {
    let command =
        regex!(r"([a-z0-9]+):(/dev/\w+|COM\d+|0x\w+|tcp:[\w.:]+|usb)").replace_all(command, "$1:sim");
    let command = regex!(r"TARGET=datadeck:sim").replace(&command, "$0,card=emulator.mcr,card2=second.mcr");
    let command = regex!(r"--listen \S+").replace(&command, "--listen 0");
    let command = regex!(r"psxkit (cart flash|card write|card format)").replace(&command, "$0 --yes");
    let command = regex!(r"psxkit gdb")
        .replace(&command, if command.contains("--listen") { "$0" } else { "$0 --listen 0" });
    let command = regex!(r"^.* > (~\S*)/[^/]+$").replace(&command, "mkdir -p $1 && $0");
    regex!(r" (&& genhtml|\\\| man) .*").replace(&command, "").into_owned()
}

/// What needs this machine's own ports or screen is only parsed.
fn needs_the_machine(command: &str, target: &str) -> bool {
    let lists_ports = command == "psxkit probe" && target.is_empty();
    lists_ports || regex!(r"/dev/|psxkit bridge|--window|--watch").is_match(command)
}

fn shell(folder: &Path, target: &str, script: &str) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_psxkit")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-ec", script]).current_dir(folder).stdin(Stdio::null()).env_remove("PSYQ_PATH");
    shell.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    shell.env("HOME", folder).env("XDG_DATA_HOME", folder).env("XDG_CACHE_HOME", folder);
    match target {
        "" => shell.env_remove("PSXKIT_TARGET"),
        _ => shell.env("PSXKIT_TARGET", target),
    };
    shell
}

fn run_to_the_end(mut shell: Command) -> Result<(), String> {
    let output = shell.output().unwrap();
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into_owned()) }
}

/// A server must get as far as saying where it is.
fn run_until_it_serves(mut shell: Command) -> Result<(), String> {
    let mut server = shell.stdout(Stdio::piped()).spawn().unwrap();
    let (mut said, mut serves) = (String::new(), false);
    for line in BufReader::new(server.stdout.take().unwrap().take(1 << 16)).lines().map(Result::unwrap) {
        serves = line.starts_with("listening on ") || line.starts_with("/dev/");
        said += &line;
        if serves {
            break;
        }
    }
    _ = server.kill();
    server.wait().unwrap();
    if serves { Ok(()) } else { Err(said) }
}

/// Returns the commands that fail, with what they said.
fn try_section(commands: &[String], props: &Props) -> Vec<String> {
    let (folder, mut target, mut failures) = (tempfile::tempdir().unwrap(), String::new(), Vec::new());
    let folder = folder.path();
    for shown in commands {
        let command = harmless(shown);
        props.supply(&command, folder);
        if let Some(value) = command.strip_prefix("export PSXKIT_TARGET=") {
            assert!(value.contains(":sim"), "{shown}");
            target = value.into();
            continue;
        }
        let result = if needs_the_machine(&command, &target) {
            run_to_the_end(shell(folder, &target, &format!("{command} --help")))
        } else if regex!(r"^psxkit (gdb|sim) ").is_match(&command) {
            run_until_it_serves(shell(folder, &target, &format!("exec {command} 2>&1")))
        } else if command.contains(" live ") {
            // No game runs on the twin, so no number there becomes less.
            run_to_the_end(shell(
                folder,
                &target,
                &format!("yes '' | {}", command.replace(" less ", " equal ")),
            ))
        } else {
            run_to_the_end(shell(folder, &target, &command))
        };
        failures.extend(result.err().map(|said| format!("{shown}\n    {}", said.trim_end())));
    }
    failures
}

#[test]
fn every_command_in_the_manual_works() {
    let all: Vec<_> = pages().iter().flat_map(|page| sections(&fs::read_to_string(page).unwrap())).collect();
    assert!(all.iter().flatten().count() > 150, "the manual's commands were not found");
    let (props, waiting, failures) = (Props::make(), Mutex::new(all.iter()), Mutex::new(Vec::new()));
    // Twins keep a console's pace, so most of the time is waiting.
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                while let Some(commands) = { || waiting.lock().unwrap().next() }() {
                    let failed = try_section(commands, &props);
                    failures.lock().unwrap().extend(failed);
                }
            });
        }
    });
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_link_in_the_manual_leads_somewhere_and_every_page_is_listed() {
    let anchor = |heading: &str| {
        let kept = heading.trim().to_lowercase().replace(' ', "-");
        kept.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    };
    let contents = fs::read_to_string(root().join("docs/README.md")).unwrap();
    let mut broken = Vec::new();
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        if name != "README.md" && !contents.contains(&format!("{name})")) {
            broken.push(format!("{name} is not in docs/README.md"));
        }
        for link in regex!(r"\]\(([^):#]*)(?:#([^)]*))?\)").captures_iter(&fs::read_to_string(&page).unwrap())
        {
            let file = if link[1].is_empty() { page.clone() } else { page.with_file_name(&link[1]) };
            let has = |wanted: &str| {
                let text = fs::read_to_string(&file).unwrap();
                text.lines()
                    .any(|line| line.starts_with('#') && anchor(line.trim_start_matches('#')) == wanted)
            };
            if !file.exists() || link.get(2).is_some_and(|wanted| !has(wanted.as_str())) {
                broken.push(format!("{name}: {}", &link[0]));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}
