//! What goes with an install: completions, manual pages, udev rules, and the action's script.

use std::fs;
use std::process::{Command, Output};

use super::Folder;

/// Runs an outside program in the folder, or says that the test is skipped for want of it.
fn outside(folder: &Folder, program: &str, arguments: &[&str]) -> Option<Output> {
    let output = Command::new(program).args(arguments).current_dir(folder.path("")).output();
    output.inspect_err(|_| println!("skipped: there is no {program}")).ok()
}

fn quiet_text(output: Output) -> String {
    let remarks = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && remarks.is_empty(), "{}: {remarks}", output.status);
    String::from_utf8(output.stdout).unwrap()
}

#[cfg(unix)]
#[test]
fn bash_completes_commands_options_and_values() {
    let folder = Folder::new();
    folder.write("script", folder.ok("completions bash"));
    let driver = r#"source ./script; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _psxkit psxkit "${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[COMP_CWORD - 1]}"; echo "${COMPREPLY[@]}""#;
    for (typed, offered) in [
        ("psxkit prof", "profile"),
        ("psxkit card und", "undelete"),
        ("psxkit test --jun", "--junit"),
        ("psxkit run --region p", "pal"),
    ] {
        let arguments = Vec::from_iter(["-c", driver, "bash"].into_iter().chain(typed.split(' ')));
        let Some(output) = outside(&folder, "bash", &arguments) else { return };
        assert_eq!(quiet_text(output).trim(), offered, "{typed}");
    }
}

#[test]
fn the_other_shells_read_their_scripts() {
    let folder = Folder::new();
    for shell in ["elvish", "powershell", "zsh", "fish"] {
        let script = folder.ok(&format!("completions {shell}"));
        assert!(script.contains("undelete") && script.contains("screenshot"), "{shell}");
        folder.write(shell, script);
    }
    if let Some(output) = outside(&folder, "zsh", &["-n", "./zsh"]) {
        quiet_text(output);
    }
    let ask = "source ./fish; complete --do-complete 'psxkit card und'";
    if let Some(output) = outside(&folder, "fish", &["--no-config", "--command", ask]) {
        assert!(quiet_text(output).starts_with("undelete\t"));
    }
    let unknown = folder.psxkit("completions csh");
    assert!(unknown.status == 2 && unknown.stderr.contains("zsh"), "{unknown:?}");
}

#[test]
fn every_command_has_a_sound_page_that_needs_no_checkout() {
    let folder = Folder::new();
    folder.ok("man -o man/man1");
    let mut pages = Vec::new();
    for entry in fs::read_dir(folder.path("man/man1")).unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.is_ascii() && text.contains("\n.SH EXAMPLES\n"), "{path:?}");
        for part in ["examples/", "docs/", "guest/", "crates/"] {
            assert!(!text.contains(part), "{path:?} names a file in {part}");
        }
        let listed = text.lines().filter_map(|line| line.strip_suffix("(1)"));
        for name in listed.filter(|name| name.starts_with("psxkit")) {
            assert!(path.with_file_name(format!("{}.1", name.replace('\\', ""))).exists(), "{name}");
        }
        pages.push(path.into_os_string().into_string().unwrap());
    }
    assert_eq!(folder.ok("man card ls").as_bytes(), folder.read("man/man1/psxkit-card-ls.1"));

    // No page is set, and every warning is on but that of a line too long to break.
    let lint = ["-man", "-Tutf8", "-z", "-wall", "-Wbreak"];
    let arguments = Vec::from_iter(lint.into_iter().chain(pages.iter().map(String::as_str)));
    let Some(output) = outside(&folder, "groff", &arguments) else { return };
    quiet_text(output);
    let set = outside(&folder, "groff", &["-man", "-Tascii", "-P-cbou", "man/man1/psxkit-man.1"]).unwrap();
    let page = quiet_text(set);
    assert!(page.starts_with("PSXKIT-MAN(1)"), "{page}");
    assert!(page.lines().any(|line| line.trim() == "psxkit man -o ~/.local/share/man/man1"), "{page}");
}

#[test]
fn a_page_that_cannot_be_had_is_explained() {
    let folder = Folder::new();
    folder.write("file", "");
    for (line, status, cause) in [
        ("man card list-all", 2, "`psxkit card` has no command `list-all`; there are: "),
        ("man run fast", 2, "`psxkit run` has no command `fast`; leave that out"),
        ("man -o file", 1, "cannot write file"),
    ] {
        folder.fails(line, status, &[cause]);
    }
}

#[test]
fn the_udev_rules_admit_the_seat_or_a_group() {
    let folder = Folder::new();
    let devices = [
        r#"SUBSYSTEM=="usb", ATTR{idVendor}=="054c", ATTR{idProduct}=="02ea""#,
        r#"SUBSYSTEM=="tty", KERNEL=="ttyUSB[0-9]*|ttyACM[0-9]*""#,
        r#"SUBSYSTEM=="ppdev", KERNEL=="parport[0-9]*""#,
    ];
    let can_verify = Command::new("udevadm").args(["verify", "--help"]).output();
    let can_verify = can_verify.is_ok_and(|output| output.status.success());
    if !can_verify {
        println!("skipped: `udevadm verify` needs systemd 254");
    }
    for (line, access) in
        [("udev", r#"TAG+="uaccess""#), ("udev --group root", r#"GROUP="root", MODE="0660""#)]
    {
        let text = folder.ok(line);
        let rules = Vec::from_iter(text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')));
        assert_eq!(rules, devices.map(|device| format!("{device}, {access}")));
        if can_verify {
            folder.write("70-psxkit.rules", &text);
            quiet_text(outside(&folder, "udevadm", &["verify", "./70-psxkit.rules"]).unwrap());
        }
    }
    for name in ["", "a\",RUN+=\"b", "a\nb", "$env{USER}"] {
        let ended = folder.psxkit(&format!("udev --group={name}"));
        assert_eq!((ended.status, ended.stdout.as_str()), (2, ""), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn the_action_runs_tests_and_its_inputs_stay_text() {
    let folder = Folder::new();
    let odd = "-a $(touch made) *.exe";
    for name in [odd, "second.exe"] {
        fs::copy(super::crate_path("../../examples/hello.exe"), folder.path(name)).unwrap();
    }
    let act = |options: &str| {
        let output = Command::new("bash")
            .arg(super::crate_path("../../.github/action/test.sh"))
            .current_dir(folder.path(""))
            .env("PSXKIT", env!("CARGO_BIN_EXE_psxkit"))
            .env("TEST_PATHS", format!("{odd}\r\n\n  second.exe \n"))
            .envs([("TEST_OPTIONS", options), ("TEST_JUNIT", "a b.xml"), ("TEST_SHARD", "")])
            .env_remove("PSXKIT_TARGET")
            .output()
            .unwrap();
        (output.status.code(), String::from_utf8(output.stdout).unwrap())
    };
    let (status, log) = act("");
    assert_eq!(status, Some(0), "{log}");
    assert_eq!(String::from_utf8(folder.read("a b.xml")).unwrap().matches("<testcase ").count(), 2);
    assert!(!folder.path("made").exists());

    // The runner obeys no line between these two, and a failure must not leave it so.
    let (status, log) = act("--fail-on\nHello, P");
    let token = log.lines().next().unwrap().strip_prefix("::stop-commands::").unwrap();
    assert_eq!((status, log.lines().last()), (Some(1), Some(&*format!("::{token}::"))), "{log}");
}
