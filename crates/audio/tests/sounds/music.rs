//! SEQ, SEP and MIDI.

use proptest::prelude::*;
use psxkit_audio::seq::{Sequence, midi, sony};

use super::*;

/// 480 ticks in a quarter note of half a second, in three-four time.
const SEQ_HEADER: &[u8] = b"pQES\0\0\0\x01\x01\xE0\x07\xA1\x20\x03\x02";
/// A note for a quarter, the tempo halved, and another note.
const SCORE: &[u8] =
    b"\0\x90\x3C\x40\x83\x60\x3C\0\0\xFF\x51\x0F\x42\x40\0\x90\x3E\x40\x83\x60\x3E\0\0\xFF\x2F\0";

fn seq(score: &[u8]) -> Sequence {
    sony::read(&[SEQ_HEADER, score].concat(), &mut Vec::new()).unwrap().remove(0)
}

fn midi_file(format: u8, division: [u8; 2], tracks: &[&[u8]]) -> Vec<u8> {
    let chunks =
        tracks.iter().flat_map(|track| [b"MTrk", &(track.len() as u32).to_be_bytes()[..], track].concat());
    [b"MThd\0\0\0\x06", &[0, format, 0, tracks.len() as u8][..], &division]
        .concat()
        .into_iter()
        .chain(chunks)
        .collect()
}

#[test]
fn tracks_are_merged_into_the_documented_bytes() {
    let conductor = b"\0\xFF\x03\x02hi\0\xFF\x58\x04\x03\x02\x18\x08\0\xFF\x51\x03\x07\xA1\x20\0\xFF\x2F\0";
    let first =
        b"\0\xF0\x01\xF7\0\x90\x3C\x40\0\xD0\x05\x83\x60\x80\x3C\x40\0\xFF\x51\x03\x0F\x42\x40\0\xFF\x2F\0";
    let second = b"\x83\x60\x90\x3E\x40\0\xFF\x01\0\x83\x60\x3E\0\0\xFF\x2F\0";
    let mut warnings = Vec::new();
    let merged = midi::read(&midi_file(1, [1, 0xE0], &[conductor, first, second]), &mut warnings).unwrap();
    assert_eq!(sony::write_seq(&merged[0], &mut warnings), [SEQ_HEADER, SCORE].concat());
    assert_eq!(warnings.len(), 2);
    assert_eq!((merged[0].notes(), merged[0].seconds()), (2, 1.5));
    assert_eq!(midi::read(&midi_file(2, [1, 0xE0], &[first, second]), &mut warnings).unwrap().len(), 2);
    // 25 frames of 40 ticks.
    assert_eq!(midi::read(&midi_file(0, [0xE7, 40], &[first]), &mut warnings).unwrap()[0].seconds(), 0.48);
}

#[test]
fn every_dialect_of_tempo_is_read() {
    let wanted =
        seq(b"\0\x90\x3C\x40\0\xFF\x51\x0F\x42\x40\x10\xFF\x51\x07\xA1\x20\x10\x90\x3C\0\0\xFF\x2F\0");
    assert_eq!(wanted.ticks, 32);
    assert_eq!(
        seq(b"\0\x90\x3C\x40\0\xFF\x51\x0F\x42\x40\x10\x51\x07\xA1\x20\x10\x90\x3C\0\0\xFF\x2F"),
        wanted
    );
    assert_eq!(
        seq(b"\0\x90\x3C\x40\0\xFF\x51\x0F\x42\x40\x10\xFF\x51\x07\xA1\x20\x10\x3C\0\0\xFF\x2F\0"),
        wanted
    );
    assert_eq!(
        seq(
            b"\0\x90\x3C\x40\0\xFF\x51\x03\x0F\x42\x40\x10\xFF\x51\x03\x07\xA1\x20\x10\x90\x3C\0\0\xFF\x2F\0"
        ),
        wanted
    );
    assert_eq!(
        sony::read(&[b"SEQp", &SEQ_HEADER[4..], SCORE].concat(), &mut Vec::new()).unwrap(),
        [seq(SCORE)]
    );
}

#[test]
fn loop_markers_become_the_controllers_of_the_player() {
    let track = b"\x10\xFF\x06\x09loopStart\0\x90\x3C\x40\x10\xFF\x06\x07loopEnd\0\x90\x3C\0\0\xFF\x2F\0";
    let sequence = midi::read(&midi_file(0, [1, 0xE0], &[track]), &mut Vec::new()).unwrap().remove(0);
    assert_eq!(sequence.repeat(), Some(16..32));
    let score = b"\x10\xB0\x63\x14\0\x06\x7F\0\x90\x3C\x40\x10\x3C\0\0\xB0\x63\x1E\0\xFF\x2F\0";
    assert_eq!(sony::write_seq(&sequence, &mut Vec::new())[15..], *score);
}

#[test]
fn a_second_end_mark_belongs_to_the_file() {
    let file = [SEQ_HEADER, SCORE, b"\0\xFF\x2F\0"].concat();
    assert_eq!(sony::measure(&[&file[..], &[7; 9]].concat()), Some(file.len()));
}

#[test]
fn a_sep_has_numbered_and_sized_members() {
    let member = |id| [&[0, id], &SEQ_HEADER[8..], &[0, 0, 0, SCORE.len() as u8], SCORE].concat();
    let sep = [b"pQES\0\0".to_vec(), member(0), member(1)].concat();
    assert_eq!(sony::write_sep(&[seq(SCORE), seq(SCORE)], &mut Vec::new()).unwrap(), sep);
    let padded = [&sep[..], &[0; 50]].concat();
    assert_eq!(
        (sony::read(&padded, &mut Vec::new()).unwrap().len(), sony::measure(&padded)),
        (2, Some(sep.len()))
    );
    assert!(
        sony::is_sep(&[b"pQES\0\0".to_vec(), member(1)].concat())
            && !sony::is_sep(&[SEQ_HEADER, SCORE].concat())
    );
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn whatever_is_read_survives_midi(changes in prop::collection::vec(any::<(usize, u8)>(), 0..3), cut in 0..8_usize) {
        let files = [[SEQ_HEADER, SCORE].concat(), midi::write(&seq(SCORE))].map(|file| damaged(&file, &changes, cut));
        let read = [sony::read(&files[0], &mut Vec::new()), midi::read(&files[1], &mut Vec::new())];
        for sequence in read.into_iter().flatten().flatten() {
            let copy = midi::read(&midi::write(&sequence), &mut Vec::new()).unwrap().remove(0);
            prop_assert_eq!((copy.notes(), copy.ticks, copy.tempo), (sequence.notes(), sequence.ticks, sequence.tempo));
        }
    }
}
