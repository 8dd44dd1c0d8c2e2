//! Whole movies: made, read back, damaged and found.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_audio::{Pcm, wav, xa};
use psxkit_files::Silent;
use psxkit_video::movie::{self, Layout, Movie, Settings};
use psxkit_video::{Error, Planes, Precision, Rate, Size};
use tempfile::NamedTempFile;

use crate::{psnr, samples, waves};

const SIZE: Size = Size::new(40, 24);
const SECTOR: usize = 2336;

fn usual() -> Settings {
    Settings { layout: Layout::Mode2, ..Settings::for_source(SIZE, Rate::USUAL) }
}

/// With a steady level for its sound, if it has any channels.
fn make(settings: Settings, frames: usize, channels: usize) -> Vec<u8> {
    let file = NamedTempFile::new().unwrap();
    let sound = (channels != 0).then(|| {
        let mut writer = wav::Writer::new(file.as_file(), 37_800, channels).unwrap();
        writer.write(&vec![4096; 37_800 * 2 * channels]).unwrap();
        writer.finish().unwrap();
        (
            xa::coding(37_800, channels, 4).unwrap(),
            Pcm::new(wav::Reader::open(file.path()).unwrap(), 37_800, channels),
        )
    });
    let (mut sources, mut bytes) = ((0..frames).map(|time| waves(SIZE, time)), Vec::new());
    let write = |more: &[u8]| {
        bytes.extend_from_slice(more);
        Ok::<_, Error>(())
    };
    movie::encode(&settings, || Ok(sources.next()), sound, write).unwrap();
    bytes
}

fn open(bytes: &[u8]) -> Result<(Movie, NamedTempFile), Error> {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Ok((Movie::open(file.path())?, file))
}

/// A video's pictures, and the numbers of those that are damaged.
fn pictures(movie: &Movie, video: usize) -> (Vec<Planes>, Vec<u32>) {
    let mut all = Vec::new();
    let damaged = movie.pictures(&movie.videos[video], Precision::True, &Silent, Planes::clone, |shown| {
        all.push(shown.rendered);
        Ok::<_, Error>(())
    });
    (all, damaged.unwrap())
}

fn sound(movie: &Movie) -> Vec<i16> {
    let mut wav = Cursor::new(Vec::new());
    movie.write_wav(&movie.sounds[0], &mut wav, |error| Error::Refused(error.to_string())).unwrap();
    wav.get_ref()[44..].as_chunks().0.iter().map(|&bytes| i16::from_le_bytes(bytes)).collect()
}

fn shows(planes: &Planes, time: usize) -> bool {
    psnr(&samples(planes), &samples(&waves(SIZE, time).fit(SIZE))) > 44.0
}

#[test]
fn each_rate_speed_and_layout_is_read_back() {
    for (rate, speed, layout, channels) in [
        (Rate::new(15, 1), 2, Layout::Mode2, 2),
        (Rate::new(24, 1), 2, Layout::Raw, 1),
        (Rate::new(25, 2), 1, Layout::Mode2, 2),
        (Rate::new(30, 1), 2, Layout::Data, 0),
        (Rate::new(5, 1), 2, Layout::Raw, 2),
    ] {
        let settings = Settings { speed, layout, ..Settings::for_source(SIZE, rate) };
        let (movie, _file) = open(&make(settings, 40, channels)).unwrap();
        assert_eq!((movie.layout, movie.speed()), (layout, (channels != 0).then_some(speed)));
        let timing = movie.timing(&movie.videos[0], speed);
        assert_eq!((timing.rate, &timing.repeats[..]), (rate, &[1; 40][..]));
        let (all, damaged) = pictures(&movie, 0);
        assert!(damaged.is_empty() && all.iter().enumerate().all(|(time, planes)| shows(planes, time)));
        if let Some(sound) = movie.sounds.first() {
            let surplus = sound.frames() as f64 / 37_800.0 - timing.seconds();
            assert!((-1e-9..0.11).contains(&surplus), "{rate}: {surplus}");
        }
    }
}

#[test]
fn frames_are_dropped_or_repeated_for_another_rate() {
    for (source_rate, times) in [(30, vec![0, 2, 4]), (10, vec![0, 0, 1, 2, 2, 3, 4, 4, 5])] {
        let (movie, _file) =
            open(&make(Settings { source_rate: Rate::new(source_rate, 1), ..usual() }, 6, 0)).unwrap();
        let all = pictures(&movie, 0).0;
        assert!(all.len() == times.len() && all.iter().zip(times).all(|(planes, time)| shows(planes, time)));
    }
}

#[test]
fn damage_costs_only_its_own_frames_and_the_sound_keeps_step() {
    let mut bytes = make(usual(), 8, 2);
    let whole = sound(&open(&bytes).unwrap().0);
    // The start of frame 2, padding of frame 3, and all of frame 5 with the sixth sector of sound.
    for sector in [10, 26].into_iter().chain(40..50) {
        bytes[sector * SECTOR..][..SECTOR].fill(0);
    }
    let (movie, _file) = open(&bytes).unwrap();
    let (video, (all, damaged)) = (&movie.videos[0], pictures(&movie, 0));
    assert_eq!(
        (&video.incomplete[..], &damaged[..], video.missing().collect()),
        (&[2, 3][..], &[2][..], vec![5])
    );
    assert!(all.iter().zip([0, 0, 2, 3, 5, 6, 7]).all(|(planes, time)| shows(planes, time)));
    assert_eq!(movie.timing(video, 2).repeats, [1, 1, 1, 2, 1, 1, 1]);
    let sound = sound(&movie);
    assert_eq!((sound.len(), sound[5 * 4032 + 4000], sound.last()), (whole.len(), 0, whole.last()));
}

#[test]
fn interleaved_videos_have_half_the_rate_each() {
    let one = make(usual(), 4, 0);
    let other = make(Settings { channel: 5, size: Size::new(16, 16), ..usual() }, 4, 0);
    let both: Vec<_> =
        one.chunks(SECTOR).zip(other.chunks(SECTOR)).flat_map(|(a, b)| [a, b].concat()).collect();
    let (movie, _file) = open(&both).unwrap();
    let found =
        movie.videos.iter().map(|video| (video.stream.channel, video.frames(), movie.timing(video, 2).rate));
    assert!(found.eq([(0, 4, Rate::new(15, 2)), (5, 4, Rate::new(15, 2))]));
    assert!(shows(&pictures(&movie, 0).0[3], 3));
}

#[test]
fn a_movie_is_measured_up_to_the_next_one_or_other_data() {
    for (layout, channels) in [(Layout::Data, 0), (Layout::Mode2, 2), (Layout::Raw, 2)] {
        let bytes = make(Settings { layout, ..usual() }, 3, channels);
        assert_eq!(movie::measure(&bytes.repeat(2)), Some(bytes.len()));
        assert_eq!(movie::measure(&[&bytes[..], &[7; 9000]].concat()), Some(bytes.len()));
        assert_eq!(movie::measure(&bytes[layout.sector_bytes()..]), None);
        assert!(shows(&movie::first_picture(&bytes).unwrap(), 0));
    }
}

#[test]
fn a_movie_does_not_reach_over_other_files_to_another_movie() {
    let (other, still) = (make(Settings { channel: 5, ..usual() }, 2, 2), make(usual(), 1, 0));
    for next in [&other[..], &other[7 * SECTOR..], &still] {
        assert_eq!(movie::measure(&[&still[..], &[7; SECTOR], next].concat()), Some(still.len()));
    }
    let foreign_sound = other[7 * SECTOR..][..SECTOR].repeat(3);
    assert_eq!(movie::measure(&[&still[..], &foreign_sound].concat()), Some(still.len()));
    let mut damaged = make(usual(), 3, 2);
    damaged[12 * SECTOR..][..SECTOR].fill(7);
    assert_eq!(movie::measure(&damaged), Some(damaged.len()));
}

#[test]
fn a_movie_starts_with_the_subheader_and_the_sound_before_its_first_picture() {
    for (layout, channels) in [(Layout::Data, 0), (Layout::Mode2, 2), (Layout::Raw, 2)] {
        let (bytes, size) =
            (make(Settings { layout, file: 7, channel: 19, ..usual() }, 3, channels), layout.sector_bytes());
        let mark = bytes.windows(2).position(|pair| pair == movie::SIGNATURES[0]).unwrap();
        // A run of this byte has the subheader of sound.
        let fill = [0xEE; 9001];
        assert_eq!(movie::start(&[&fill[..], &bytes].concat(), fill.len() + mark), fill.len());
        assert_eq!(movie::measure(&[&bytes[..], &fill].concat()), Some(bytes.len()));
        if channels != 0 {
            let sounds = bytes[7 * size..8 * size].repeat(3);
            assert_eq!(movie::start(&[&sounds[..], &bytes].concat(), 3 * size + mark), 2 * size);
        }
    }
}

#[test]
fn raw_sectors_may_lack_their_sync_pattern() {
    let mut bytes = make(Settings { layout: Layout::Raw, ..usual() }, 3, 2);
    bytes.chunks_mut(2352).for_each(|sector| sector[..16].fill(0));
    let (movie, _file) = open(&bytes).unwrap();
    assert_eq!((movie.layout, movie.videos[0].frames(), movie.sounds.len()), (Layout::Raw, 3, 1));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_damage_to_headers_leaves_a_timing_for_each_picture(changes in prop::collection::vec((0..30usize, 0..64usize, any::<u8>()), 1..40)) {
        static MOVIE: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| make(usual(), 3, 2));
        let mut bytes = MOVIE.clone();
        changes.into_iter().for_each(|(sector, offset, byte)| bytes[sector * SECTOR + offset] = byte);
        prop_assert!(movie::measure(&bytes).is_none_or(|length| length <= bytes.len()));
        if let Ok((movie, _file)) = open(&bytes) {
            for (n, video) in movie.videos.iter().enumerate() {
                prop_assert_eq!(pictures(&movie, n).0.len(), movie.timing(video, 2).repeats.len());
            }
        }
    }
}
