//! The commands of GP1 (psx-spx, "GPU Display Control Commands").

/// A command in words.
pub fn describe(word: u32) -> String {
    let field = |shift: u32, bits: u32| word >> shift & ((1 << bits) - 1);
    let pick = |shift: u32, names: [&'static str; 2]| names[field(shift, 1) as usize];
    // Commands from 40h up are mirrors.
    match field(24, 6) {
        0x00 => "reset".into(),
        0x01 => "clear FIFO".into(),
        0x02 => "acknowledge interrupt".into(),
        0x03 => format!("display {}", pick(0, ["on", "off"])),
        0x04 => format!("DMA {}", ["off", "by FIFO", "to GP0", "from GPUREAD"][field(0, 2) as usize]),
        0x05 => format!("display start ({},{})", field(0, 10), field(10, 9)),
        0x06 => format!("horizontal range {} to {}", field(0, 12), field(12, 12)),
        0x07 => format!("vertical range {} to {}", field(0, 10), field(10, 10)),
        0x08 => {
            let width = if field(6, 1) == 1 { 368 } else { [256, 320, 512, 640][field(0, 2) as usize] };
            let height = 240 << (field(2, 1) & field(5, 1));
            let (standard, depth) = (pick(3, ["NTSC", "PAL"]), pick(4, ["15", "24"]));
            format!("display mode {width}x{height} {standard} {depth}-bit{}", pick(5, ["", " interlaced"]))
        }
        0x09 => format!("VRAM size {} MB", 1 + field(0, 1)),
        0x10..=0x1F => format!("read register {}", field(0, 4)),
        _ => "unknown".into(),
    }
}
