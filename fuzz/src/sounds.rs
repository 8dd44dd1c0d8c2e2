//! Samples, banks, streams and music.

use std::io::{Cursor, sink};

use crate::form::expand;
use psxkit_audio::seq::{midi, sony};
use psxkit_audio::spu::{self, Looping};
use psxkit_audio::{sectors, vab, vag, wav, xa};
use psxkit_files::Silent;

use crate::Outcome;
use crate::input::Files;

/// Resampling from a rate of 1 Hz rightly makes a long sound.
const MOST_BYTES: u64 = 2048;

/// A WAV, VAG, VAB or XA file, converted.
pub fn sample(input: &[u8]) -> Outcome {
    let (files, bytes) = (Files::one(input)?, expand(input));
    let path = &files.first;
    let _ = (vag::measure(&bytes), vab::measure(&bytes));
    if wav::is_wav(&bytes) {
        let rate = [None, Some(22050)][input.len() % 2];
        let mut encoder = spu::Encoder::new(wav::Reader::open(path)?, rate, 1, Looping::default())?;
        if encoder.size() <= MOST_BYTES {
            vag::write(&mut encoder, vag::Form { name: None, interleave: None }, sink(), &Silent)?;
        }
    } else if let Ok(bank) = vab::Bank::parse(&bytes, None) {
        let _ = (bank.write(), bank.describe("a.vab", |sample| format!("{sample}.wav")));
        bank.samples.keys().take(4).for_each(|&sample| drop(bank.wav(sample)));
    } else if let Some(shape) = sectors::Shape::detect(&bytes, bytes.len() as u64) {
        for stream in xa::Survey::of_file(path, shape)?.streams().iter().take(2) {
            let mut wav = xa::WavWriter::new(Cursor::new(Vec::new()), stream.id.coding)?;
            if let Some((_, data)) = sectors::Reader::open(path, shape)?.read()? {
                wav.sector(data)?;
            }
            let track = xa::Track::of_stream(sectors::Reader::open(path, shape)?, stream);
            xa::interleave(vec![track], None, 2336, sink(), &Silent)?;
        }
    } else {
        vag::Vag::open(path, vag::Header::read(path)?)?.write_wav(Cursor::new(Vec::new()), &Silent)?;
    }
    Ok(())
}

/// A bundle: a bank's description and its WAV files.
pub fn bank(input: &[u8]) -> Outcome {
    let files = Files::of_bundle(input)?;
    vab::Description::read(&files.first)?.build(Looping::default(), &Silent)?.bank.write();
    Ok(())
}

/// A SEQ, SEP or MIDI file, written as each of them.
pub fn music(bytes: &[u8]) -> Outcome {
    let (warnings, _) = (&mut Vec::new(), sony::measure(bytes));
    let sequences =
        if midi::is_midi(bytes) { midi::read(bytes, warnings) } else { sony::read(bytes, warnings) }?;
    for sequence in &sequences {
        let _ = (sequence.notes(), sequence.seconds(), sequence.repeat());
        midi::read(&midi::write(sequence), warnings).expect("our MIDI file reads back");
        sony::read(&sony::write_seq(sequence, warnings), warnings).expect("our SEQ file reads back");
    }
    sony::write_sep(&sequences, warnings)?;
    Ok(())
}
