//! "PA Capture Frame Format".

use psxkit_trace::pa::{Field, Frame, Summary, waves};

use super::frame;

/// Each field that has `bits` set in it, with its value.
fn fields(bits: &[(usize, u8)]) -> Vec<(&'static str, u32)> {
    let frame = frame(bits, 0, 0);
    Field::ALL.iter().filter(|&&field| frame.is(field)).map(|&field| (field.name, frame.get(field))).collect()
}

#[test]
fn each_documented_line_is_one_field() {
    let lines = [
        (1, 0x10, "STROBE"),
        (1, 0x80, "SUB_READ"),
        (2, 0x01, "SUB_SELECT"),
        (2, 0x02, "RXD1"),
        (2, 0x04, "DSR1"),
        (2, 0x08, "VRAM_STROBE_0"),
        (2, 0x10, "VRAM_STROBE_1"),
        (2, 0x40, "VRAM_CLOCK_A"),
        (2, 0x80, "VRAM_CLOCK_B"),
        (3, 0x01, "RAM_SELECT"),
        (4, 0x01, "SUB_CONTROL"),
        (4, 0x04, "PIO_SELECT"),
        (4, 0x10, "VBLNK"),
        (7, 0x20, "SPU_SELECT"),
        (7, 0x40, "GPU_BUS"),
        (8, 0x02, "GUNINT"),
        (8, 0x04, "PIO_FLAG"),
        (8, 0x40, "CD_SELECT"),
        (11, 0x04, "VRAM_ACTIVE_A"),
        (11, 0x08, "VRAM_ACTIVE_B"),
        (11, 0x10, "VRAM_SYNC"),
        (11, 0x40, "VRAM_READ"),
        (11, 0x80, "CTS1"),
    ];
    for (byte, bit, name) in lines {
        assert_eq!(fields(&[(byte, bit)]), [(name, 1)]);
    }
}

#[test]
fn groups_of_lines_have_their_documented_places() {
    assert_eq!(fields(&[(0, 0xFF), (1, 0x6F)]), [("SDRAM_ADDRESS", 0x6FFF)]);
    assert_eq!(fields(&[(3, 0x04)]), [("BOUNDARY", 2)]);
    assert_eq!(fields(&[(3, 0x48)]), [("WRITE_ENABLES", 0b1001)]);
    // 923457h << 5 is 12468AE0h.
    assert_eq!(fields(&[(4, 0xE0), (5, 0x8A), (6, 0x46), (7, 0x12)]), [("ADDRESS", 0x92_3457)]);
    assert_eq!(fields(&[(9, 0x23), (10, 0x01)]), [("VRAM_X_0", 0x123)]);
    assert_eq!(fields(&[(10, 0x06), (11, 0x03)]), [("VRAM_X_1", 0x183)]);
    assert_eq!(fields(&[(12, 0x11), (13, 0x22), (14, 0x33), (15, 0xE4)]), [("GPU_DATA", 0xE433_2211)]);
    assert_eq!(fields(&[(2, 0x20), (3, 0x80), (4, 0x0A), (7, 0x80), (8, 0xB9), (11, 0x20)]), []);
}

#[test]
fn setting_a_field_changes_no_other_bit() {
    let cleared = Field::ALL.iter().fold(Frame([0xFF; 16]), |frame, &field| frame.with(field, 0));
    assert_eq!(cleared.0, [0, 0, 0x20, 0x80, 0x0A, 0, 0, 0x80, 0xB9, 0, 0, 0x20, 0, 0, 0, 0]);
    assert_eq!(Frame([0; 16]).with(Field::ADDRESS, 0xFF92_3457), frame(&[], 0x92_3457, 0));
    assert_eq!(Frame::IDLE, frame(&[(2, 0x06), (3, 0x78), (8, 0x02), (11, 0x80)], 0, 0));
}

#[test]
fn edges_are_changes_of_level() {
    let signals = [((4, 0x10), 1024), ((8, 0x02), 1), ((2, 0x02), 7), ((2, 0x04), 5000), ((11, 0x80), 2999)];
    let at = |index: usize| {
        let high = signals.iter().filter(|(_, period)| (index / period).is_multiple_of(2));
        frame(&high.map(|(bits, _)| *bits).collect::<Vec<_>>(), 0, 0)
    };
    let frames: Vec<_> = (0..3000).map(at).collect();
    assert_eq!(
        Summary::of(&frames).signals.map(|signal| (signal.name, signal.edges, signal.high)),
        [
            ("VBLNK", 2, 1976),
            ("GUNINT", 2999, 1500),
            ("RXD1", 428, 1502),
            ("DSR1", 0, 3000),
            ("CTS1", 1, 2999)
        ]
    );
    assert_eq!(waves::edges(&frames, Field::VBLNK).collect::<Vec<_>>(), [1024, 2048]);
    assert_eq!(waves::video_frames(&frames), [0..2048, 2048..3000]);
    assert_eq!(Summary::of(&[]).signals.map(|signal| signal.edges), [0; 5]);
}
