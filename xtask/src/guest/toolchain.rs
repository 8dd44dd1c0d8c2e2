//! Drives Debian's MIPS cross-compiler.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::products::{Format, Product};
use crate::Result;

const TOOL_PREFIX: &str = "mipsel-linux-gnu-";

/// A bare R3000A: MIPS I, no FPU, no PIC, no gp-relative data, and no library, libgcc included.
const MACHINE: &str = "-march=r3000 -mabi=32 -msoft-float -mno-abicalls -fno-pic -no-pie -G0 \
    -mno-check-zero-division -ffreestanding -nostdlib -static -fno-stack-protector";
const CODE: &str = "-std=gnu11 -O2 -g -fno-strict-aliasing -ffunction-sections -fdata-sections -Iguest/rt";
/// `min-pagesize` keeps GCC from taking an address in the first page of RAM for a null pointer.
const WARNINGS: &str = "-Wall -Wextra -Werror --param=min-pagesize=0 -Wa,--fatal-warnings";
const LINK: &str = "-Wl,--gc-sections,--build-id=none,--nmagic,--no-warn-rwx-segments,--fatal-warnings";

/// Where `guest/rt/program.ld` links a program, entry point first.
const PROGRAM_BASE: u32 = 0x8001_0000;
const STACK_TOP: u32 = 0x801F_FFF0;
const SECTOR: usize = 0x800;

/// Compiles and links a product, and returns the path and contents of each output.
/// The ELF stays in `target/guest` for debuggers.
pub fn build(root: &Path, product: &Product) -> Result<Vec<(String, Vec<u8>)>> {
    let root = root.canonicalize()?;
    let elf = format!("target/guest/{}.elf", product.name);
    let raw = format!("target/guest/{}.bin", product.name);

    // Objects keep their sources' paths, so that a linker script can place code by folder.
    let mut objects = Vec::new();
    for source in &product.sources {
        let object = format!("target/guest/{}/{source}.o", product.name);
        fs::create_dir_all(root.join(&object).parent().unwrap_or(&root))?;
        let mut compile = gcc(&root, &[MACHINE, CODE, WARNINGS]);
        compile.arg(format!("-ffile-prefix-map={}=.", root.display())).args(product.flags);
        execute(compile.args(["-c", source, "-o", &object]), product)?;
        objects.push(object);
    }
    let mut link = gcc(&root, &[MACHINE, LINK]);
    execute(link.args(["-T", product.linker_script, "-o", &elf]).args(objects), product)?;
    execute(tool(&root, "objcopy").args(["-O", "binary", &elf, &raw]), product)?;

    let output = |(format, path): &(Format, String)| {
        let bytes = match format {
            Format::Raw => fs::read(root.join(&raw))?,
            Format::Exe => ps_exe(&fs::read(root.join(&raw))?)?,
            Format::Elf => fs::read(root.join(&elf))?,
        };
        Ok((path.clone(), bytes))
    };
    product.outputs.iter().map(output).collect()
}

fn gcc(root: &Path, flags: &[&str]) -> Command {
    let mut command = tool(root, "gcc");
    command.args(flags.iter().flat_map(|group| group.split_whitespace()));
    command
}

fn tool(root: &Path, name: &str) -> Command {
    let mut command = Command::new(format!("{TOOL_PREFIX}{name}"));
    // GCC records $PWD, which may name the folder through a link that the prefix map would miss.
    command.current_dir(root).env("PWD", root);
    command
}

fn execute(command: &mut Command, product: &Product) -> Result<()> {
    let tool = command.get_program().to_string_lossy().into_owned();
    let status = command
        .status()
        .map_err(|error| format!("cannot run {tool}: {error}; install gcc-mipsel-linux-gnu (Debian 12)"))?;
    if status.success() { Ok(()) } else { Err(format!("{tool} failed on `{}`", product.name).into()) }
}

/// Puts a PS-EXE header before a program's bytes, and pads them to whole sectors.
fn ps_exe(body: &[u8]) -> Result<Vec<u8>> {
    const ENTRY: usize = 0x10;
    const ADDRESS: usize = 0x18;
    const SIZE: usize = 0x1C;
    const STACK: usize = 0x30;

    let size = body.len().next_multiple_of(SECTOR);
    let mut exe = vec![0; SECTOR + size];
    exe[..8].copy_from_slice(b"PS-X EXE");
    let fields =
        [(ENTRY, PROGRAM_BASE), (ADDRESS, PROGRAM_BASE), (SIZE, size.try_into()?), (STACK, STACK_TOP)];
    for (offset, value) in fields {
        exe[offset..offset + 4].copy_from_slice(&value.to_le_bytes());
    }
    exe[SECTOR..SECTOR + body.len()].copy_from_slice(body);
    Ok(exe)
}
