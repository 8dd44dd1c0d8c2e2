//! A capture and a profile, small enough to add up by hand.

use std::ops::Range;

use psxkit_report::Capture;
use psxkit_trace::pa::{Field, Frame, Pad};
use psxkit_trace::profile::{self, Cause, Function, Overdraw, Picture, Profile, Span, Split, Stack, Track};

/// A name that would run, or break the page, if it were ever taken as markup.
pub const MARKUP: &str = "</script><!--<img src=x onerror=alert(1)>{data}&amp;";

pub fn read(address: u32) -> Frame {
    Frame::IDLE.with(Field::STROBE, 1).with(Field::RAM_SELECT, 1).with(Field::ADDRESS, address)
}

/// Words that the CPU writes to GP0.
pub fn gp0(words: &[u32]) -> Vec<Frame> {
    let write = Frame::IDLE.with(Field::GPU_BUS, 1).with(Field::BOUNDARY, 3).with(Field::ADDRESS, 0x80_1810);
    words.iter().map(|&word| write.with(Field::GPU_DATA, word)).collect()
}

/// 4,000 cycles, with a vertical blank after each 1,000. Video frame N has 20 × (N + 1) reads of five
/// cycles, of `walk` in frames 0 to 2 and of [`MARKUP`] in frame 3. Frame 2 draws two rectangles.
pub fn frames() -> Vec<Frame> {
    let mut frames = Vec::new();
    for number in 0..4 {
        let access = read(if number == 3 { 0x2_0000 } else { 0x1_0000 });
        for _ in 0..20 * (number + 1) {
            frames.extend([access, access, access, access, access.with(Field::BOUNDARY, 3)]);
        }
        if number == 2 {
            frames.extend(gp0(&[0x6000_00FF, 0, 0x0008_0010, 0x6000_FF00, 0, 0x0008_0004]));
            frames.push(Frame::IDLE.with(Field::VRAM_STROBE_0, 1));
        }
        frames.resize(1000 * (number + 1), Frame::IDLE);
        frames[1000 * number].set(Field::VBLNK, 1);
    }
    frames
}

pub fn capture_page(frames: &[Frame], range: Range<u32>) -> String {
    let symbol = |address: u32| match address >> 16 {
        1 => Some("walk"),
        2 => Some(MARKUP),
        _ => None,
    };
    let pad = Pad::new(frames);
    psxkit_report::capture(&Capture {
        name: MARKUP,
        pad: &pad,
        range,
        symbol: &symbol,
        demangle: str::to_owned,
    })
}

pub fn split(parts: &[(Cause, u64)]) -> Split {
    let mut split = Split::default();
    parts.iter().for_each(|&(cause, cycles)| split[cause] = cycles);
    split
}

/// Three frames of 10,000 cycles. `main` calls `draw` for 2,000 in each, [`MARKUP`] for 3,000 in the
/// last, and `wait` for the rest.
pub fn profile() -> Profile {
    let own = [
        ("main", Split::default()),
        ("draw", split(&[(Cause::Execute, 6_000)])),
        (MARKUP, split(&[(Cause::ICache, 3_000)])),
        ("wait", split(&[(Cause::Idle, 21_000)])),
    ];
    let mut profile = Profile { name: MARKUP.into(), frame_count: 3, tick_cycles: 100, ..Profile::default() };
    profile.cycles = own.iter().map(|(_, own)| *own).sum();
    for (function, (name, own)) in own.into_iter().enumerate() {
        let (parent, total) = if function == 0 { (None, profile.cycles) } else { (Some(0), own) };
        profile.functions.push(Function { name: name.into(), calls: 1, own, total, ..Function::default() });
        profile.stacks.push(Stack { parent, function, calls: 1, own });
    }
    profile.spans.push(Span { track: Track::Call { function: 0, depth: 0 }, start: 0, cycles: 30_000 });
    for number in 0..3 {
        let missed = if number == 2 { 3_000 } else { 0 };
        let parts = [(Cause::Execute, 2_000), (Cause::ICache, missed), (Cause::Idle, 8_000 - missed)];
        let mut start = 10_000 * number;
        profile.frames.push(profile::Frame {
            number,
            start,
            budget: 10_000,
            cpu: split(&parts),
            cpu_work: 2_000 + missed,
            gpu: 1_000,
            top: vec![(1, 2_000), (2, missed)],
            ..profile::Frame::default()
        });
        profile.spans.push(Span { track: Track::Gpu, start, cycles: 1_000 });
        for ((cause, cycles), function) in parts.into_iter().zip(1..).filter(|((_, cycles), _)| *cycles > 0) {
            profile.spans.push(Span { track: Track::Call { function, depth: 1 }, start, cycles });
            profile.ticks.extend((0..cycles / 100).map(|_| (function, cause)));
            start += cycles;
        }
    }
    profile.primitives[0] = profile::Drawing { count: 3, cycles: 3_000, ..Default::default() };
    profile.screenshot = Some(Picture { width: 4, height: 2, rgb: vec![200; 24] });
    let counts = vec![0, 1, 1, 1, 1, 1, 3, 500];
    profile.overdraw = Some(Overdraw { frame: 2, width: 4, height: 2, counts, ..Overdraw::default() });
    profile
}
