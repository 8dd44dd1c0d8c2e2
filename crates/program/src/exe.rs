//! PS-EXE: a 2,048-byte header and one image (psx-spx, "CDROM File Playstation EXE and SYSTEM.CNF").

use crate::{Error, Format, Program, Segment, address};

pub const HEADER_SIZE: usize = 0x800;
pub const SECTOR_SIZE: usize = 0x800;

pub fn has_signature(file: &[u8]) -> bool {
    file.starts_with(b"PS-X EXE") || file.starts_with(b"SCE EXE")
}

/// The fields of the header that the kernel uses.
pub struct Header {
    entry: u32,
    gp: u32,
    address: u32,
    size: u32,
    bss_address: u32,
    bss_size: u32,
    pub stack: Option<u32>,
}

impl Header {
    pub fn new(bytes: &[u8; HEADER_SIZE]) -> Header {
        let word = |offset: usize| u32::from_le_bytes(bytes.as_chunks().0[offset / 4]);
        let (stack_base, stack_offset) = (word(0x30), word(0x34));
        Header {
            entry: word(0x10),
            gp: word(0x14),
            address: word(0x18),
            size: word(0x1C),
            bss_address: word(0x28),
            bss_size: word(0x2C),
            stack: (stack_base != 0).then(|| stack_base.wrapping_add(stack_offset)),
        }
    }
}

pub fn parse(file: &[u8]) -> Result<Program, Error> {
    let (header, body) = file.split_first_chunk().ok_or_else(|| truncated(file.len(), "the header", 0))?;
    let header = Header::new(header);
    let mut program = Program::new(Format::Exe, header.entry);
    program.exe_header = file[..HEADER_SIZE].into();
    program.gp = header.gp;
    program.stack = header.stack;

    let data = if header.size as usize > body.len() {
        short_image(&header, body, &mut program.warnings)?
    } else {
        long_image(&header, body, &mut program.warnings)
    };
    if !address::is_loadable(header.address, data.len() as u64) {
        return Err(Error::OutsideRam {
            format: Format::Exe,
            address: header.address,
            size: data.len() as u64,
        });
    }
    program.segments.push(Segment { address: header.address, data: data.to_vec(), zeros: 0 });

    let (address, zeros) = (header.bss_address, header.bss_size);
    if address::is_loadable(address, zeros.into()) && !address::in_kernel_ram(address) {
        program.segments.push(Segment { address, data: Vec::new(), zeros });
    } else if zeros != 0 {
        program.warnings.push(format!(
            "the header asks to clear {zeros} bytes at {address:08X}h, outside the program's RAM; ignoring that"
        ));
    }
    Ok(program)
}

/// The image of a file that holds less than its header says.
///
/// The bytes cannot tell a cut file from a wrong field: real programs have runs of zeros all through,
/// which look like final padding. So the field counts as wrong only if a known slip explains its value.
fn short_image<'a>(header: &Header, body: &'a [u8], warnings: &mut Vec<String>) -> Result<&'a [u8], Error> {
    let (claimed, actual) = (header.size as usize, body.len());
    let matches = |size: usize| claimed == size || claimed == size.next_multiple_of(SECTOR_SIZE);
    let bss_start = header.bss_address.wrapping_sub(header.address) as usize;
    let slip = if actual == 0 {
        None
    } else if matches(actual) || claimed == actual.next_multiple_of(size_of::<u32>()) {
        Some("the last sector is not padded")
    } else if matches(actual + HEADER_SIZE) {
        Some("the size field seems to count the header")
    } else if header.bss_size != 0 && bss_start <= actual && matches(bss_start + header.bss_size as usize) {
        Some("the size field seems to count the BSS")
    } else {
        None
    };
    let slip = slip.ok_or_else(|| match header.size {
        ..=address::MAX_RAM => truncated(HEADER_SIZE + actual, "the size in its header", header.size),
        size => Error::OutsideRam { format: Format::Exe, address: header.address, size: size.into() },
    })?;
    warnings.push(format!("the header gives {claimed} bytes and the file has {actual}: {slip}"));
    Ok(body)
}

/// The image of a file that holds at least what its header says.
///
/// Uploaders send the whole file, so programs with too small a field work over a cable. The surplus is
/// left out when it cannot be part of the program, because it would pass the end of RAM.
fn long_image<'a>(header: &Header, body: &'a [u8], warnings: &mut Vec<String>) -> &'a [u8] {
    let (claimed, actual) = (header.size as usize, body.len());
    let (image, surplus) = body.split_at(claimed);
    if surplus.iter().all(|&byte| byte == 0) && claimed != 0 {
        return image;
    }
    let start = address::physical(header.address) as usize;
    let retail = start + claimed <= address::RETAIL_RAM as usize;
    let ram = if retail { address::RETAIL_RAM } else { address::MAX_RAM };
    let (image, action) = if claimed == 0 || start + actual <= ram as usize {
        (body, "loading them all, which a boot from disc would not do")
    } else {
        (image, "leaving out the rest, which does not fit in RAM")
    };
    warnings.push(format!("the header gives {claimed} bytes and the file has {actual}: {action}"));
    image
}

fn truncated(size: usize, part: &'static str, body_size: u32) -> Error {
    Error::Truncated { format: Format::Exe, part, size, needed: HEADER_SIZE as u64 + u64::from(body_size) }
}
