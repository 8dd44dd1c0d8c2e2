//! What `psxkit.toml` may not say. It comes with a folder, which may be a stranger's.

use std::any::TypeId;
use std::net::IpAddr;
use std::path::{Component, Path, PathBuf};

use clap::Arg;
use psxkit_files::text::printable;

/// Each waives a question or a safeguard, or changes what the user has not named.
const ONLY_TYPED: [&str; 8] =
    ["yes", "force", "headerless", "skip-bad", "bless", "allow", "selftest", "clear"];
/// The files of these options are only read, and may lie anywhere.
const ONLY_READ: [&str; 12] = [
    "bios",
    "cart",
    "cheats",
    "disc",
    "gamepads",
    "input",
    "license",
    "overlay-symbols",
    "palette",
    "subchannel",
    "symbols",
    "trigger-file",
];
/// The options of a twin that name a file to write.
const TWIN_FILES: [&str; 3] = ["card", "card2", "rom"];

/// Refuses a default for `option`, with its `value` unless it is a switch.
pub fn check(option: &Arg, value: Option<&str>) -> Result<(), String> {
    let (name, value) = (option.get_long().unwrap_or_default(), value.unwrap_or_default());
    if ONLY_TYPED.contains(&name) {
        return Err(format!("`{name}` cannot be a default; remove it, and type --{name} when you mean it"));
    }
    let path = Path::new(value);
    let (is_safe, limit) = match name {
        "listen" | "gdb" | "serial" => (is_loopback(value), "this PC"),
        "target" | "compare" => (twin_files(value).all(is_within_folder), "its folder"),
        // A folder as a disc would show a program all that is in it.
        "disc" if path.is_dir() => (is_within_folder(path), "its folder"),
        _ if ONLY_READ.contains(&name) => return Ok(()),
        _ if option.get_value_parser().type_id() == TypeId::of::<PathBuf>() => {
            (is_within_folder(path), "its folder")
        }
        _ => return Ok(()),
    };
    if is_safe {
        return Ok(());
    }
    let value = printable(value.as_bytes());
    Err(format!("`{name} = \"{value}\"` leads out of {limit}; remove it, and type --{name} when you mean it"))
}

/// `[HOST:]PORT`, perhaps after `tcp:` or `listen:`.
fn is_loopback(address: &str) -> bool {
    let address = address.trim().to_ascii_lowercase();
    let address = address.strip_prefix("tcp:").or(address.strip_prefix("listen:")).unwrap_or(&address);
    address.rsplit_once(':').is_none_or(|(host, _)| {
        host == "localhost" || host.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
}

fn twin_files(target: &str) -> impl Iterator<Item = &Path> {
    let options = target.split(',').filter_map(|option| option.split_once('='));
    options
        .filter(|(key, _)| TWIN_FILES.iter().any(|name| key.trim().eq_ignore_ascii_case(name)))
        .map(|(_, path)| Path::new(path.trim()))
}

/// Whether a path stays in the current folder, by its words and through its links. Hidden folders are
/// outside, since other programs obey what is in them.
fn is_within_folder(path: &Path) -> bool {
    let is_plain = |path: &Path| {
        path.components().all(|part| match part {
            Component::Normal(name) => !name.as_encoded_bytes().starts_with(b"."),
            other => other == Component::CurDir,
        })
    };
    let there = path.ancestors().find(|part| part.symlink_metadata().is_ok()).unwrap_or(Path::new("."));
    let real = there.canonicalize().ok().zip(Path::new(".").canonicalize().ok());
    is_plain(path) && real.is_some_and(|(real, folder)| real.strip_prefix(folder).is_ok_and(is_plain))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_this_pcs_addresses_are_loopback() {
        let near = ["3333", "pty", "listen:0", "localhost:1", "tcp:127.0.0.1:1", "[::1]:1"];
        assert!(near.into_iter().all(super::is_loopback));
        assert!(
            !["0.0.0.0:1", "listen:[::]:1", "TCP:host.invalid:1", ":1"].into_iter().any(super::is_loopback)
        );
    }
}
