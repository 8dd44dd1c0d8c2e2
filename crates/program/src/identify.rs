//! Names the files that get mistaken for programs.

use object::elf;

use crate::{Error, Format};

/// How much of a file's start [`identify`] can use: enough to reach a disc's volume descriptor.
pub const IDENTIFY_SIZE: usize = 64 << 10;

pub const GENERAL_ADVICE: &str = "give a PS-EXE, CPE or ELF file";
const UNPACK: &str = "unpack it, and give the program inside";
const FROM_DISC: &str =
    "extract the program that its SYSTEM.CNF names with `psxkit disc extract`, and give that";
const CROSS_COMPILE: &str = "build it with a compiler for little-endian MIPS I, such as mipsel-none-elf-gcc";
const LINK: &str = "link it into an executable first";
const FETCH_AGAIN: &str = "copy, download or build it again";

/// What a file is, and what to do about that.
#[derive(Clone, Copy)]
pub struct Foreign(&'static str, &'static str);

impl From<Foreign> for Error {
    fn from(Foreign(kind, advice): Foreign) -> Error {
        Error::Foreign { kind, advice }
    }
}

pub const BIOS_ROM: Foreign = Foreign("a BIOS ROM", "give the raw ROM image to --bios, and a program to run");
pub const LINUX_PROGRAM: Foreign =
    Foreign("a dynamically linked ELF program for Linux", "link it with -static -nostdlib for 80010000h");
const DISC: Foreign = Foreign("a disc image", FROM_DISC);
const CARD: Foreign = Foreign("a memory card image", GENERAL_ADVICE);

const SECTOR_SYNC: &[u8] = b"\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\0";

/// Bytes at an offset, and what they mean. The first match wins.
const SIGNATURES: &[(usize, &[u8], Foreign)] = &[
    (0, b"PK\x03\x04", Foreign("a ZIP archive", UNPACK)),
    (0, b"PK\x05\x06", Foreign("a ZIP archive", UNPACK)),
    (0, b"7z\xBC\xAF\x27\x1C", Foreign("a 7-Zip archive", UNPACK)),
    (0, b"Rar!\x1A\x07", Foreign("a RAR archive", UNPACK)),
    (0, b"\x1F\x8B\x08", Foreign("a gzip archive", UNPACK)),
    (0, b"\xFD7zXZ\0", Foreign("an xz archive", UNPACK)),
    (0, b"\x28\xB5\x2F\xFD", Foreign("a Zstandard archive", UNPACK)),
    (0, b"BZh", Foreign("a bzip2 archive", UNPACK)),
    (257, b"ustar", Foreign("a tar archive", UNPACK)),
    (0, b"\x89PNG", Foreign("a PNG image", GENERAL_ADVICE)),
    (0, b"\xFF\xD8\xFF", Foreign("a JPEG image", GENERAL_ADVICE)),
    (0, b"GIF8", Foreign("a GIF image", GENERAL_ADVICE)),
    (0, b"%PDF-", Foreign("a PDF document", GENERAL_ADVICE)),
    (8, b"WAVEfmt ", Foreign("a WAV sound", GENERAL_ADVICE)),
    (0, b"VAGp", Foreign("a VAG sound", GENERAL_ADVICE)),
    (0, b"pBAV", Foreign("a VAB sound bank", GENERAL_ADVICE)),
    (0, b"pQES", Foreign("a SEQ tune", GENERAL_ADVICE)),
    (0, b"PSF\x01", Foreign("a PSF music file", "convert it to a PS-EXE first")),
    (0, b"MZ", Foreign("a Windows or DOS executable", "look for the file that was built for the console")),
    (0, b"\xCF\xFA\xED\xFE", Foreign("a macOS executable", CROSS_COMPILE)),
    (0, b"\0asm", Foreign("a WebAssembly module", CROSS_COMPILE)),
    (0, b"!<arch>\n", Foreign("a static library", LINK)),
    (0, b"LNK\x02", Foreign("a PsyQ object file", LINK)),
    (0, b"LIB\x01", Foreign("a PsyQ library", LINK)),
    (0, b"MND\x01", Foreign("a PsyQ symbol file", "give the CPE or PS-EXE file that was built with it")),
    (0, b"\x62\x01", Foreign("a MIPS ECOFF file (Net Yaroze)", "convert it to a PS-EXE first")),
    (0, b"PS-X EXR", Foreign("a relocatable overlay (PS-X EXR)", "give the program that loads it")),
    (0, SECTOR_SYNC, DISC),
    (0x8000, b"\x01CD001", DISC),
    (0, b"MComprHD", Foreign("a CHD disc image", FROM_DISC)),
    (0, b"ECM\0", Foreign("an ECM-packed disc image", FROM_DISC)),
    (0, b"\0PBP", Foreign("a PSP package (PBP)", FROM_DISC)),
    (0, b"MC\0\0", CARD),
    (0, b"123-456-STD", CARD),
    (0, b"VgsM", CARD),
    (0, b"\0PMV", CARD),
    (0x80, b"SC\x11", Foreign("a memory card save", GENERAL_ADVICE)),
    (0x80, b"SC\x12", Foreign("a memory card save", GENERAL_ADVICE)),
    (0x80, b"SC\x13", Foreign("a memory card save", GENERAL_ADVICE)),
    (0x84, b"Licensed by Sony", Foreign("a cartridge ROM", GENERAL_ADVICE)),
    // A BIOS starts by setting up its own bus timing: `lui t0, 13h` and `ori t0, 243Fh`.
    (0, b"\x13\0\x08\x3C\x3F\x24\x08\x35", BIOS_ROM),
    (0x108, b"Sony Computer Entertainment", BIOS_ROM),
    (0x78, b"OpenBIOS", BIOS_ROM),
    (0, b"version https://git-lfs", Foreign("a Git LFS pointer", "fetch the real file with `git lfs pull`")),
];

/// What a file that is not a PS1 program is, such as "a ZIP archive", from its first bytes.
pub fn identify(head: &[u8]) -> Option<&'static str> {
    recognise(head).map(|Foreign(kind, _)| kind)
}

pub fn recognise(file: &[u8]) -> Option<Foreign> {
    let head = &file[..file.len().min(IDENTIFY_SIZE)];
    match Format::detect(head) {
        Some(Format::Elf) => return foreign_elf(head),
        Some(_) => return None,
        None => {}
    }
    if head.is_empty() {
        return Some(Foreign("an empty file", FETCH_AGAIN));
    }
    if [&b"PS-X EXE"[..], crate::cpe::SIGNATURE, &elf::ELFMAG].iter().any(|magic| magic.starts_with(head)) {
        return Some(Foreign("a file truncated within its signature", FETCH_AGAIN));
    }
    let signed = |offset: usize, magic| head.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    if let Some(&(.., foreign)) = SIGNATURES.iter().find(|&&(offset, magic, _)| signed(offset, magic)) {
        return Some(foreign);
    }
    match head {
        [0x10, 0, 0, 0, 0..=3 | 8..=11, ..] => Some(Foreign("a TIM image", GENERAL_ADVICE)),
        [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => Some(Foreign("a BMP image", GENERAL_ADVICE)),
        _ if head.iter().all(|&byte| byte == 0) => {
            Some(Foreign("a file that starts with zeros", FETCH_AGAIN))
        }
        _ => text(head),
    }
}

fn text(head: &[u8]) -> Option<Foreign> {
    const DOS_END_OF_FILE: u8 = 0x1A;
    let utf16 = head.starts_with(b"\xFF\xFE") || head.starts_with(b"\xFE\xFF");
    let bytes: Vec<u8> =
        head.iter().filter(|&&byte| byte != 0 || !utf16).map(u8::to_ascii_lowercase).collect();
    if bytes.iter().any(|&b| b.is_ascii_control() && !b.is_ascii_whitespace() && b != DOS_END_OF_FILE) {
        return None;
    }
    let text = String::from_utf8_lossy(&bytes);
    Some(if text.contains("<!doctype html") || text.contains("<html") {
        Foreign("an HTML page", "download the raw file, not the page that shows it")
    } else if ["file", "track", "index"].iter().all(|word| text.contains(word)) && text.contains("binary") {
        Foreign("the CUE sheet of a disc image", FROM_DISC)
    } else {
        Foreign("a text file", "if it is source code, build it; then give the PS-EXE, CPE or ELF file")
    })
}

/// What an ELF file is, if its header shows that it is not a PS1 executable.
pub fn foreign_elf(head: &[u8]) -> Option<Foreign> {
    const CLASS_64: u8 = 2;
    const BIG_ENDIAN: u8 = 2;
    const RELOCATABLE: u16 = 1;
    const SHARED: u16 = 3;
    const CORE: u16 = 4;
    const IOP_MODULE: u16 = 0xFF80;
    const PSP_MODULE: u16 = 0xFFA0;
    /// The byte of `e_flags` that names the processor, and two of its values.
    const PROCESSOR: usize = 38;
    const R5900: u8 = 0x92;
    const ALLEGREX: u8 = 0xA2;

    let &[_, _, _, _, class, order, .., kind_0, kind_1, machine_0, machine_1] = head.first_chunk::<20>()?;
    let half = if order == BIG_ENDIAN { u16::from_be_bytes } else { u16::from_le_bytes };
    let other_cpu = match elf::Machine(half([machine_0, machine_1])) {
        elf::EM_MIPS | elf::EM_MIPS_RS3_LE => None,
        elf::EM_386 => Some("an ELF file for x86"),
        elf::EM_X86_64 => Some("an ELF file for x86-64"),
        elf::EM_ARM => Some("an ELF file for ARM"),
        elf::EM_AARCH64 => Some("an ELF file for 64-bit ARM"),
        elf::EM_RISCV => Some("an ELF file for RISC-V"),
        elf::EM_PPC | elf::EM_PPC64 => Some("an ELF file for PowerPC"),
        elf::EM_SH => Some("an ELF file for SuperH"),
        _ => Some("an ELF file for a processor other than MIPS"),
    };
    if let Some(kind) = other_cpu {
        return Some(Foreign(kind, CROSS_COMPILE));
    }
    Some(match (half([kind_0, kind_1]), head.get(PROCESSOR).copied()) {
        _ if class == CLASS_64 => Foreign("a 64-bit MIPS ELF file", CROSS_COMPILE),
        _ if order == BIG_ENDIAN => Foreign("a big-endian MIPS ELF file", "build it with -EL"),
        (IOP_MODULE, _) | (_, Some(R5900)) => Foreign("a PlayStation 2 ELF file", CROSS_COMPILE),
        (PSP_MODULE, _) | (_, Some(ALLEGREX)) => Foreign("a PSP ELF file", CROSS_COMPILE),
        (RELOCATABLE, _) => Foreign("a relocatable ELF object file", LINK),
        (SHARED, _) => Foreign("a position-independent ELF file or library", "link it with -static -no-pie"),
        (CORE, _) => Foreign("an ELF core dump", GENERAL_ADVICE),
        _ => return None,
    })
}
