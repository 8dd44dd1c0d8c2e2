//! The SPU through its registers. Expected values are from psx-spx's formulas and examples.

pub(super) mod properties;

use psxkit_media::adpcm::flag::{LOOP_END, LOOP_START, REPEAT};

use super::control::*;
use super::registers::*;
use super::*;

const ON: u16 = ENABLE | UNMUTE;
const MANUAL_WRITE: u16 = 1 << MODE_SHIFT;
const DMA_WRITE: u16 = 2 << MODE_SHIFT;
const DMA_READ: u16 = 3 << MODE_SHIFT;
const NORMAL_TRANSFER: u16 = 4;
const FULL: u16 = 0x3FFF;
const UNIT_PITCH: u16 = 0x1000;
/// An address past the capture buffers.
const SOUND: u16 = 0x400;
const LOOP: u8 = LOOP_START | LOOP_END | REPEAT;

#[derive(Clone, Default)]
struct Rig {
    spu: Spu,
    backplane: Backplane,
    /// What the CD plays: the next sample is the last.
    cd: Vec<[i16; 2]>,
}

impl Rig {
    fn new() -> Self {
        let mut rig = Self::default();
        rig.spu.set_listening(true);
        rig.write_all(&[
            (CONTROL, ON),
            (TRANSFER_CONTROL, NORMAL_TRANSFER),
            (MAIN_VOLUME, FULL),
            (MAIN_VOLUME + 2, FULL),
        ]);
        rig
    }

    fn sync(&mut self) {
        self.spu.sync(&mut self.backplane, || self.cd.pop().unwrap_or_default());
    }

    fn write(&mut self, offset: u32, value: u16) {
        self.sync();
        self.spu.write(offset, value, &mut self.backplane);
    }

    fn write_all(&mut self, writes: &[(u32, u16)]) {
        writes.iter().for_each(|&(offset, value)| self.write(offset, value));
    }

    fn read(&mut self, offset: u32) -> u16 {
        self.sync();
        self.spu.read(offset, self.backplane.clock.now())
    }

    /// Lets samples pass, waking the SPU for its events alone. Returns the cycle of an interrupt.
    fn wait(&mut self, samples: u64) -> Option<Cycles> {
        let (end, mut raised) = (self.backplane.clock.now() + samples * CYCLES_PER_SAMPLE, None);
        while self.backplane.clock.due(Event::Spu) <= end {
            self.backplane.clock.wait_until(self.backplane.clock.due(Event::Spu));
            self.sync();
            self.spu.book(&mut self.backplane);
            raised = raised.or(self.take_interrupt());
        }
        self.backplane.clock.wait_until(end);
        raised
    }

    fn take_interrupt(&mut self) -> Option<Cycles> {
        let raised = self.backplane.irq.status() == Irq::Spu.bit();
        self.backplane.irq.acknowledge(0);
        raised.then(|| self.backplane.clock.now())
    }

    fn listen(&mut self, samples: u64) -> Vec<[i16; 2]> {
        self.wait(samples);
        self.sync();
        std::mem::take(&mut self.spu.output)
    }

    /// Stores blocks at [`SOUND`], each with its flags and with all samples at a level of 1000h times a nibble.
    fn store(&mut self, blocks: &[(u8, u8)]) {
        for (block, &(flags, nibble)) in self.spu.ram[memory::halfword(SOUND)..].chunks_mut(8).zip(blocks) {
            block.fill((0x1111 * u16::from(nibble)) as i16);
            block[0] = i16::from(flags) << 8;
        }
    }

    /// Starts a voice at [`SOUND`], at full volume, with an envelope that goes to the top and stays.
    fn play(&mut self, voice: u32, pitch: u16) {
        let writes =
            [(VOLUME_LEFT, FULL), (VOLUME_RIGHT, FULL), (PITCH, pitch), (START, SOUND), (ADSR_LOW, 0x00FF)];
        self.write_all(&writes.map(|(offset, value)| (voice * VOICE_STRIDE + offset, value)));
        self.write(KEY_ON + voice / 16 * 2, 1 << (voice % 16));
    }
}

#[track_caller]
fn assert_near(actual: i16, expected: i32, tolerance: i32) {
    assert!((i32::from(actual) - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}

#[test]
fn interpolation_loses_one_256th_at_every_fraction() {
    (0..=255).for_each(|fraction| assert_near(gauss::interpolate([i16::MIN; 4], fraction), -0x7F80, 1));
}

#[test]
fn a_loop_sounds_on_and_a_one_shot_falls_silent() {
    for (end, level) in [(LOOP_END | REPEAT, 0x2000 * 255 / 256), (LOOP_END, 0)] {
        let mut rig = Rig::new();
        rig.store(&[(0, 4), (LOOP_START, 2), (end, 2)]);
        rig.play(17, UNIT_PITCH);
        assert_near(rig.listen(3 * 28)[20][0], 0x4000 * 255 / 256, 8);
        assert_eq!(rig.read(ENDED + 2), 0);
        assert_near(rig.listen(100)[99][1], level, 8);
        assert_eq!((rig.read(ENDED + 2), rig.read(17 * VOICE_STRIDE + 0xE)), (1 << 1, SOUND + 2));
        assert_eq!(rig.read(17 * VOICE_STRIDE + ENVELOPE) == 0, level == 0);
    }
}

/// psx-spx is silent on this. DuckStation and PCSX-ReARMed agree on all but the first block, where games
/// need what DuckStation does.
#[test]
fn a_repeat_address_that_is_written_in_play_outlasts_loop_starts_until_key_on() {
    const REPEAT_ADDRESS: u32 = 0xE;
    let (flagged, written) = (SOUND + 4, SOUND + 6);
    for (samples_in, expected) in [(5, flagged), (28 + 5, written)] {
        let mut rig = Rig::new();
        rig.store(&[(0, 1), (0, 1), (LOOP, 2), (LOOP, 3)]);
        rig.play(0, UNIT_PITCH);
        rig.wait(samples_in);
        rig.write(REPEAT_ADDRESS, written);
        rig.wait(200);
        assert_eq!(rig.read(REPEAT_ADDRESS), expected);
        rig.play(0, UNIT_PITCH);
        rig.wait(200);
        assert_eq!(rig.read(REPEAT_ADDRESS), flagged);
    }
}

#[test]
fn a_modulator_at_half_level_raises_the_pitch_by_half() {
    let mut rig = Rig::new();
    rig.store(&[(0, 4); 100]);
    rig.write_all(&[(MODULATED, 1 << 1), (IRQ_ADDRESS, SOUND + 2 * 90), (CONTROL, ON | IRQ_ENABLE)]);
    rig.play(0, UNIT_PITCH);
    rig.play(1, UNIT_PITCH);
    assert_near((rig.wait(3000).unwrap() / CYCLES_PER_SAMPLE) as i16, 90 * 28 * 2 / 3, 8);
}

#[test]
fn the_fastest_noise_shifts_in_a_bit_on_each_sample() {
    let mut levels = [0; 13];
    Noise::default().run(15 << 2, &mut levels);
    assert_eq!(levels, [1, 3, 7, 0xF, 0x1F, 0x3F, 0x7F, 0xFF, 0x1FF, 0x3FF, 0x7FF, 0xFFE, 0x1FFD]);
}

#[test]
fn a_sweep_starts_from_the_fixed_volume() {
    let mut rig = Rig::new();
    rig.write(VOLUME_RIGHT, 0x1000);
    rig.wait(1);
    rig.write(VOLUME_RIGHT, 0xA000 | 11 << 2);
    rig.wait(100);
    assert_eq!(rig.read(VOICE_LEVELS + 2), 0x2000 - 8 * 100);
}

#[test]
fn the_cd_is_captured_before_its_volume_and_heard_while_muted() {
    let mut rig = Rig { cd: vec![[8000, -8000]; 300], ..Rig::new() };
    rig.write_all(&[(CONTROL, CD_ENABLE), (CD_VOLUME, 0x4000), (CD_VOLUME + 2, 0x2000)]);
    assert_eq!(rig.listen(255)[254], [3999, -2000]);
    assert_eq!(rig.read(STATUS) & SECOND_HALF, 0);
    rig.wait(1);
    assert_eq!(rig.read(STATUS) & SECOND_HALF, SECOND_HALF);
    assert_eq!([255, 256, 0x200].map(|at| rig.spu.ram[at]), [8000, 0, -8000]);
}

#[test]
fn the_delay_preset_echoes_once() {
    #[rustfmt::skip]
    const DELAY: [u16; 32] = [
        1, 1, 0x7FFF, 0x7FFF, 0, 0, 0, 0, 0, 0, 0x1FFF, 0x0FFF, 0x1005, 5, 0, 0,
        0x1005, 5, 0, 0, 0, 0, 0, 0, 0, 0, 0x1004, 0x1002, 4, 2, 0x8000, 0x8000,
    ];
    let mut rig = Rig { cd: vec![[10_000, 0]; 200], ..Rig::new() };
    (REVERB..).step_by(2).zip(DELAY).for_each(|(offset, value)| rig.write(offset, value));
    rig.write_all(&[
        (REVERB_BASE, ((0x8_0000 - 0x1_8040) / 8) as u16),
        (REVERB_VOLUME, 0x4000),
        (CD_VOLUME, 0x7FFF),
    ]);
    rig.write(CONTROL, ON | REVERB_WRITES | CD_ENABLE | CD_REVERB);
    let sound = rig.listen(70_000);
    let echo: Vec<_> = (200..sound.len()).filter(|&n| sound[n][0] < -2500).collect();
    // From mLSAME to mLCOMB1 and through both all-pass filters, at half rate; and the two resamplers.
    let delay = (0x1FFF - 0x1005 + 2) * 4 * 2 + 38;
    assert!(echo[0].abs_diff(delay) <= 1 && echo.len().abs_diff(200) <= 1, "{echo:?} from {delay}");
    sound[delay + 100..][..2].iter().for_each(|sample| assert_near(sample[0], -5000, 10));
}

#[test]
fn each_kind_of_access_interrupts_on_its_sample() {
    let raised_after = |address: u16, set_up: fn(&mut Rig)| {
        let mut rig = Rig::new();
        rig.write_all(&[(IRQ_ADDRESS, address), (CONTROL, ON | IRQ_ENABLE)]);
        set_up(&mut rig);
        let samples = rig.wait(5000).unwrap() / CYCLES_PER_SAMPLE;
        assert_eq!(rig.read(STATUS) & IRQ_FLAG, IRQ_FLAG);
        rig.write(CONTROL, ON);
        assert_eq!((rig.read(STATUS) & IRQ_FLAG, rig.backplane.clock.due(Event::Spu)), (0, NEVER));
        samples
    };
    assert_eq!(raised_after(SOUND + 2 * 50, |rig| rig.play(9, UNIT_PITCH / 2)), 50 * 56 + 1);
    assert_eq!(raised_after(0x180 + 25, |_| {}), 25 * 4 + 1);
    let reverb =
        |rig: &mut Rig| rig.write_all(&[(REVERB_BASE, 0xF000), (CONTROL, ON | IRQ_ENABLE | REVERB_WRITES)]);
    assert_eq!(raised_after(0xF000 + 100, reverb), 100 * 4 * 2 + 1);
    let transfer = |rig: &mut Rig| {
        rig.write_all(&[(TRANSFER_ADDRESS, SOUND), (CONTROL, ON | IRQ_ENABLE | DMA_WRITE)]);
        rig.spu.dma_write(&[0; 256], &mut rig.backplane);
    };
    // 24 halfwords move in each sample, after the one in which the mode changes.
    assert_eq!(raised_after(SOUND + 60, transfer), 60 * 4 / 24 + 1);
}

#[test]
fn transfer_types_repeat_halfwords() {
    let cases = [
        (2, [1, 2, 3, 4, 5, 6, 7, 8]),
        (3, [1, 1, 3, 3, 5, 5, 7, 7]),
        (4, [1, 1, 1, 1, 5, 5, 5, 5]),
        (5, [8; 8]),
        (0, [16; 8]),
    ];
    for (kind, expected) in cases {
        let mut rig = Rig::new();
        rig.write_all(&[(TRANSFER_CONTROL, kind << 1), (TRANSFER_ADDRESS, SOUND)]);
        (1..=16).for_each(|halfword| rig.write(FIFO, halfword));
        rig.write(CONTROL, ON | MANUAL_WRITE);
        assert_eq!(rig.spu.ram[memory::halfword(SOUND)..][..8], expected);
        assert_eq!(rig.read(TRANSFER_ADDRESS), SOUND);
    }
}

#[test]
fn a_dma_read_is_asked_for_once_the_fifo_has_filled() {
    let mut rig = Rig::new();
    rig.store(&[(LOOP, 3)]);
    rig.write_all(&[(TRANSFER_ADDRESS, SOUND), (CONTROL, ON | DMA_READ)]);
    let statuses = [0, 1, 2].map(|samples| {
        rig.wait(samples);
        rig.read(STATUS)
    });
    assert_eq!(statuses, [0x400, 0x430, 0x2B0]);
    let mut words = [0; 2];
    rig.spu.dma_read(&mut words, &mut rig.backplane);
    assert_eq!(words, [0x3333_0700, 0x3333_3333]);
}

#[test]
fn registers_read_back() {
    let live = |offset: &u32| [ENDED, ENDED + 2, STATUS].contains(offset);
    let offsets = || (0..0x280).step_by(2).filter(|offset| !live(offset));
    let mut rig = Rig::new();
    offsets().for_each(|offset| rig.write(offset, 0x5001 + offset as u16));
    offsets().for_each(|offset| assert_eq!(rig.read(offset), 0x5001 + offset as u16, "{offset:X}"));
}
