//! Reading, mixing and resampling WAV files.

use proptest::prelude::*;
use psxkit_audio::{Pcm, wav};

use super::*;

fn file(kind: u16, channels: u16, bits: u16, data_size: Option<u32>, data: &[u8]) -> Vec<u8> {
    let format = [kind, channels, 8000, 0, 0, 0, channels * bits / 8, bits].map(u16::to_le_bytes);
    let size = data_size.unwrap_or(data.len() as u32).to_le_bytes();
    [&b"RIFF\0\0\0\0WAVEodd \x01\0\0\0x\0fmt \x10\0\0\0"[..], format.as_flattened(), b"data", &size, data]
        .concat()
}

fn all(reader: wav::Reader, rate: u32, channels: usize) -> Vec<i16> {
    let mut pcm = Pcm::new(reader, rate, channels);
    let mut samples = vec![1; pcm.frames() as usize * channels];
    samples.chunks_mut(1000 * channels).for_each(|chunk| _ = pcm.read(chunk).unwrap());
    samples
}

fn read(bytes: &[u8], channels: usize) -> psxkit_audio::Result<Vec<i16>> {
    let folder = Folder::new();
    Ok(all(wav::Reader::open(&folder.write("a.wav", bytes))?, 8000, channels))
}

#[test]
fn every_sample_format_has_the_same_scale() {
    let floats = [0.5_f32, -4.0].map(f32::to_le_bytes);
    let doubles = [0.5_f64, -1.0].map(f64::to_le_bytes);
    let cases: [(_, _, &[u8]); 6] = [
        (1, 8, &[0xC0, 0]),
        (1, 16, &[0, 0x40, 0, 0x80]),
        (1, 24, &[0xC0, 0xFF, 0x3F, 0, 0, 0x80]),
        (1, 32, &[0, 0, 0, 0x40, 0, 0, 0, 0x80]),
        (3, 32, floats.as_flattened()),
        (3, 64, doubles.as_flattened()),
    ];
    for (kind, bits, data) in cases {
        for size in [None, Some(0), Some(u32::MAX), Some(0x7FFF_F000)] {
            assert_eq!(
                read(&file(kind, 1, bits, size, data), 1).unwrap(),
                [0x4000, i16::MIN],
                "{bits} {size:?}"
            );
        }
    }
    assert!(read(&file(7, 1, 8, None, &[0]), 1).unwrap_err().to_string().contains("compressed samples"));
}

#[test]
fn channels_are_mixed_by_their_loudspeakers() {
    let mix = |frame: &[i16], channels| {
        all(Folder::new().wav("a.wav", 8000, frame.len() as u16, frame), 8000, channels)
    };
    assert_eq!(mix(&[100], 2), [100, 100]);
    assert_eq!(mix(&[100, 300], 1), [200]);
    // 5.1: the front left, half the power of the centre and of the back left, and no subwoofer, over 2.414.
    assert_eq!(mix(&[2414, 0, 0, 9999, 0, 0], 2), [1000, 0]);
    assert_eq!(mix(&[0, 0, 2414, 0, 0, 2414], 2), [707, 1414]);
}

#[test]
fn resampling_keeps_a_tone_in_place_and_drops_what_would_alias() {
    for (from, to) in [(44_100, 37_800), (48_000, 18_900), (8_000, 37_800), (44_101, 22_050)] {
        let resampled = |hertz: f64| {
            all(Folder::new().wav("a.wav", from, 1, &tone(f64::from(from) / hertz, 6000)), to, 1)
        };
        let got = resampled(3000.0);
        assert_eq!(got.len(), (6000 * to as usize).div_ceil(from as usize));
        let middle = 200..got.len() - 200;
        let closeness = snr(&tone(f64::from(to) / 3000.0, got.len())[middle.clone()], &got[middle.clone()]);
        assert!(closeness > 80.0, "{from} to {to}: {closeness}");
        if to < from {
            assert!(resampled(0.55 * f64::from(to))[middle].iter().all(|sample| sample.abs() <= 2));
        }
    }
}

#[test]
fn a_loop_is_written_and_read_with_its_last_sample_included() {
    let mut writer = wav::Writer::new(std::io::Cursor::new(Vec::new()), 8000, 1).unwrap();
    writer.set_loop(Some(1..3));
    writer.write(&[5, 6, 7, 8]).unwrap();
    let bytes = writer.finish().unwrap().into_inner();
    assert_eq!(samples_of(&bytes), [5, 6, 7, 8]);
    assert_eq!((&bytes[52..56], &bytes[104..112]), (&b"smpl"[..], &[1, 0, 0, 0, 2, 0, 0, 0][..]));
    assert_eq!(wav::Reader::open(&Folder::new().write("a.wav", bytes)).unwrap().header().repeat, Some(1..3));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_damaged_wav_gives_no_more_than_it_holds(changes in prop::collection::vec(any::<(usize, u8)>(), 0..4), cut in 0..60_usize) {
        if let Ok(samples) = read(&damaged(&file(1, 2, 16, None, &[1; 40]), &changes, cut), 1) {
            prop_assert!(samples.len() <= 40 * 80);
        }
    }
}
