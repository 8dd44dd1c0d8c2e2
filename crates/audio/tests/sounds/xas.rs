//! Encoding and interleaving XA.

use psxkit_audio::sectors::Shape;
use psxkit_audio::xa::{self, Id, Survey, Track};
use psxkit_files::Silent;
use psxkit_media::xa::Decoder;

use super::*;

#[test]
fn the_strides_are_those_of_the_specification() {
    for (rate, channels, bits, stride) in
        [(37_800, 2, 4, 8), (18_900, 2, 4, 16), (37_800, 1, 4, 16), (18_900, 1, 4, 32), (37_800, 2, 8, 4)]
    {
        let coding = xa::coding(rate, channels, bits).unwrap();
        assert_eq!([1, 2].map(|speed| xa::stride(coding, speed)), [stride / 2, stride]);
    }
}

#[test]
fn the_drives_decoder_gives_back_every_coding() {
    for (channels, bits, least) in [(1, 4, 45.0), (2, 4, 45.0), (1, 8, 68.0), (2, 8, 68.0)] {
        let coding = xa::coding(37_800, channels, bits).unwrap();
        let tones = [50.0, 77.0].map(|period| tone(period, 2 * coding.frames()));
        let source: Vec<_> =
            (0..tones[0].len() * channels).map(|index| tones[index % channels][index / channels]).collect();
        let (mut encoder, mut decoder, mut copy) = (xa::Encoder::new(coding), Decoder::default(), Vec::new());
        for samples in source.chunks(source.len() / 2) {
            let data = encoder.encode(samples);
            assert!(data.chunks(128).all(|group| group[..4] == group[4..8] && group[8..12] == group[12..16]));
            copy.extend(decoder.decode(coding, &data));
        }
        assert!(snr(&source, &copy) > least, "{coding:?}: {}", snr(&source, &copy));
    }
}

#[test]
fn each_track_keeps_its_own_pace_and_ends_with_a_flag() {
    let folder = Folder::new();
    let track = |channel, rate, sectors: usize| {
        let coding = xa::coding(rate, 2, 4).unwrap();
        let reader = folder.wav(&format!("{channel}.wav"), rate, 1, &vec![0; 2016 * sectors]);
        let mut track = Track::of_wav(reader, coding).unwrap();
        track.id = Id { file: 1, channel, coding };
        track
    };
    for size in [2336, 2352] {
        let mut bytes = Vec::new();
        xa::interleave(vec![track(0, 37_800, 3), track(1, 18_900, 10)], Some(2), size, &mut bytes, &Silent)
            .unwrap();
        let (shape, mut survey) = (Shape::detect(&bytes, bytes.len() as u64).unwrap(), Survey::default());
        assert_eq!((shape.size, bytes.len()), (size, 19 * 8 * size));
        for (number, sector) in bytes.chunks(size).enumerate() {
            let subheader = shape.split(sector).0;
            let wanted = match number {
                16 | 145 => 0xE4,
                0 | 8 => 0x64,
                151 => 0xA0,
                _ if number % 16 == 1 => 0x64,
                _ => 0x20,
            };
            assert_eq!(subheader.submode, wanted, "{number}");
            survey.add(subheader);
        }
        let found: Vec<_> = survey
            .streams()
            .iter()
            .map(|stream| (stream.id.channel, stream.sectors, stream.stride))
            .collect();
        assert_eq!(found, [(0, 3, Some(8)), (1, 10, Some(16))]);
    }
    let crowd = (0..5).map(|channel| track(channel, 37_800, 1)).collect();
    let error = xa::interleave(crowd, Some(1), 2336, Vec::new(), &Silent).unwrap_err();
    assert!(error.to_string().contains("has time for 4"));
}
