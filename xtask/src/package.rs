//! Proves that the packages of `cargo package` make a working psxkit with no checkout around them.
//!
//! They are unpacked in a temporary folder as one workspace, whose `[patch]` table stands in for a registry.

use std::fs;
use std::path::Path;
use std::process::Command;

use toml::Table;

use crate::cargo::{cargo, metadata, output, packages, text};
use crate::{Result, notices};

const LICENCES: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];
const GREETING: &str = "Hello, PlayStation!\n";

#[derive(clap::Args)]
pub struct Args {
    /// Only lint the packages' code, without default features; install nothing
    #[arg(long, conflicts_with_all = ["debug", "no_default_features"])]
    check: bool,
    /// Install an unoptimised build
    #[arg(long)]
    debug: bool,
    /// Install a build with no window or sound
    #[arg(long)]
    no_default_features: bool,
}

pub fn run(root: &Path, args: &Args) -> Result<()> {
    notices::check_manual(root)?;
    let workspace = metadata(root, &["--no-deps"])?;
    let target = Path::new(text(&workspace, "target_directory"));
    let scratch = tempfile::tempdir()?;
    let source = scratch.path();

    output(cargo(root).args("package --workspace --locked --no-verify --allow-dirty --quiet".split(' ')))?;
    let mut names = Vec::new();
    for package in packages(&workspace) {
        let name = text(package, "name");
        unpack(&target.join("package"), name, text(package, "version"), source)?;
        check_licences(root, source, name)?;
        names.push(name);
    }
    fs::copy(root.join("Cargo.lock"), source.join("Cargo.lock"))?;
    let mut manifest = manifest(&names)?;

    if args.check {
        // With the checkout's profiles, what it has compiled of the dependencies serves here too.
        let mut own: Table = fs::read_to_string(root.join("Cargo.toml"))?.parse()?;
        manifest.extend(own.remove_entry("profile"));
        fs::write(source.join("Cargo.toml"), manifest.to_string())?;
        let lint = "clippy --workspace --exclude xtask --locked --no-default-features --target-dir";
        output(cargo(source).args(lint.split(' ')).arg(target).args(["--", "-D", "warnings"]))?;
        println!("the packages are whole");
        return Ok(());
    }

    fs::write(source.join("Cargo.toml"), manifest.to_string())?;
    let home = tempfile::tempdir()?;
    let mut install = cargo(source);
    install.args(["install", "--locked", "--path", "psxkit", "--root"]).arg(home.path());
    install.arg("--target-dir").arg(target.join("install"));
    install.args(args.debug.then_some("--debug"));
    output(install.args(args.no_default_features.then_some("--no-default-features")))?;
    scratch.close()?;
    greet(root, &home.path().join("bin/psxkit"))
}

/// Unpacks a package as `source/name`.
fn unpack(folder: &Path, name: &str, version: &str, source: &Path) -> Result<()> {
    let stem = format!("{name}-{version}");
    // `-m` dates the files now. With a package's fixed date, Cargo would take them for those of its last build.
    output(Command::new("tar").arg("-xmzf").arg(folder.join(format!("{stem}.crate"))).current_dir(source))?;
    Ok(fs::rename(source.join(stem), source.join(name))?)
}

fn check_licences(root: &Path, source: &Path, name: &str) -> Result<()> {
    for licence in LICENCES {
        if fs::read(source.join(name).join(licence)).ok() != Some(fs::read(root.join(licence))?) {
            let advice = "put a symbolic link to the checkout's own beside its Cargo.toml";
            return Err(format!("the package {name} lacks the text of {licence}; {advice}").into());
        }
    }
    Ok(())
}

fn manifest(names: &[&str]) -> Result<Table> {
    let patches = String::from_iter(names.iter().map(|name| format!("{name}.path = {name:?}\n")));
    Ok(format!("[workspace]\nresolver = \"3\"\nmembers = {names:?}\n[patch.crates-io]\n{patches}").parse()?)
}

/// Runs an example from an empty folder: on the kernel's ROM, and then through a twin's firmware and the agent.
fn greet(root: &Path, psxkit: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    fs::copy(root.join("examples/hello.exe"), folder.path().join("hello.exe"))?;
    for target in ["virtual", "deci:sim"] {
        let arguments = ["run", "hello.exe", "--timeout", "120", "--target", target];
        let printed = output(Command::new(psxkit).args(arguments).current_dir(&folder))?;
        if printed != GREETING {
            return Err(format!("on {target}, the example printed {printed:?}, not {GREETING:?}").into());
        }
        println!("the installed psxkit ran hello.exe on {target}");
    }
    Ok(())
}
