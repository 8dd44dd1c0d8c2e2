//! The BS encoder.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_video::encode::{self, Version};
use psxkit_video::still::Still;
use psxkit_video::{Precision, Size, Source, bs, y4m};

use crate::ffmpeg::{ffmpeg, frames, sample};
use crate::{psnr, samples, waves};

const VERSIONS: [Version; 4] = [Version::V1, Version::V2, Version::V3, Version::V3Wrapped];

#[test]
fn ffmpeg_reads_versions_2_and_3() {
    let (size, folder) = (Size::new(72, 40), tempfile::tempdir().unwrap());
    let (planes, path) = (waves(size, 0).fit(size), folder.path().join("picture.bs"));
    // ffmpeg 5.1 takes version 1 for version 3, and does not wrap.
    for version in &VERSIONS[1..3] {
        std::fs::write(&path, encode::picture(&planes, *version, usize::MAX).unwrap()).unwrap();
        let Some(theirs) = ffmpeg("-f image2 -c:v mdec -video_size 72x40", &path, "-f rawvideo") else {
            return;
        };
        assert!(psnr(&theirs, &samples(&planes)) > 46.0, "{version:?}");
    }
}

/// The samples are psxavenc's encodings of `testsrc2`. It keeps the source's levels as they are.
#[test]
fn a_frame_is_closer_to_its_source_than_psxavencs_in_the_same_sectors() {
    let size = Size::new(320, 240);
    let Some(source) = ffmpeg("-f lavfi", "testsrc2=s=320x240:r=15".as_ref(), "-frames 1 -f rawvideo") else {
        return;
    };
    let folder = tempfile::tempdir().unwrap();
    let file = [y4m::header(size, psxkit_video::Rate::USUAL).as_bytes(), b"FRAME\n", &source].concat();
    std::fs::write(folder.path().join("in.y4m"), file).unwrap();
    let planes =
        y4m::Reader::open(&folder.path().join("in.y4m")).unwrap().next_frame().unwrap().unwrap().fit(size);
    for (name, version) in [("made/v2-2352.str", Version::V2), ("made/v3-2336.str", Version::V3)] {
        let Some((_, movie)) = sample(name) else { return };
        let theirs = &frames(&movie)[0].data;
        let ours = encode::picture(&planes, version, theirs.len()).unwrap();
        assert!(ours.len() <= theirs.len());
        let [ours, theirs] = [&ours, theirs].map(|data| {
            psnr(&samples(&Still::parse(data).unwrap().planes(size, Precision::Console)), &source)
        });
        assert!(theirs > 40.0 && ours > theirs, "{name}: {ours} dB against {theirs}");
    }
}

#[test]
fn more_bytes_are_all_used_and_give_a_closer_picture() {
    let size = Size::new(256, 192);
    let (planes, mut last) = (waves(size, 0).fit(size), 0.0);
    for budget in [2500, 4032, 6048, 8064] {
        let picture = encode::picture(&planes, Version::V2, budget).unwrap();
        let drawn = Still::parse(&picture).unwrap().planes(size, Precision::Console);
        let closeness = psnr(&samples(&drawn), &samples(&planes));
        assert!(picture.len() * 100 > budget * 98 && closeness > last, "{budget}: {}", picture.len());
        last = closeness;
    }
}

#[test]
fn only_the_wrapped_version_takes_the_short_way_from_black_to_white() {
    let size = Size::new(16, 16);
    let pixels: Vec<_> = (0..256).map(|n| if n % 16 < 8 { [0, 0, 0, 255] } else { [255; 4] }).collect();
    let planes = Source::from_rgba(size, &pixels).fit(size);
    let [plain, wrapped] =
        [Version::V3, Version::V3Wrapped].map(|version| encode::picture(&planes, version, 99).unwrap());
    assert!(wrapped.len() < plain.len());
    assert_eq!(bs::decode(&wrapped, 1), bs::decode(&plain, 1));
    assert_eq!(Still::parse(&wrapped).unwrap().planes(size, Precision::Console), planes);
}

#[test]
fn a_size_is_inferred_from_the_seams_but_not_of_a_flat_picture() {
    let inferred = |source: Source| {
        let picture = encode::picture(&source.fit(source.size()), Version::V2, usize::MAX).unwrap();
        Still::parse(&picture).unwrap().size()
    };
    for size in [Size::new(96, 64), Size::new(64, 96)] {
        assert_eq!(inferred(waves(size, 0)), Some(size));
    }
    assert_eq!(inferred(Source::from_rgba(Size::new(96, 64), &[[9; 4]; 96 * 64])), None);
}

#[test]
fn noise_is_held_to_as_many_codes_as_the_header_can_count() {
    let (size, mut state) = (Size::new(384, 384), 1u32);
    let noise = std::iter::repeat_with(|| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        [(state >> 24) as u8, (state >> 16) as u8, (state >> 12) as u8, 255]
    });
    let planes = Source::from_rgba(size, &noise.take(384 * 384).collect::<Vec<_>>()).fit(size);
    let still = Still::parse(&encode::picture(&planes, Version::V2, usize::MAX).unwrap()).unwrap();
    assert!(still.codes > 100_000);
    assert_eq!(usize::from(still.header().words), still.codes.div_ceil(64) * 32);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_picture_fits_its_budget_and_counts_its_codes(
        (width, height, version) in (1..40u16, 1..40u16, 0..4usize),
        pixels in prop::collection::vec(prop_oneof![any::<[u8; 4]>(), Just([255; 4]), Just([0; 4])], 40),
        budget in 0..1500usize,
    ) {
        let size = Size::new(width, height);
        let pixels: Vec<_> = pixels.into_iter().cycle().take(usize::from(width * height)).collect();
        let picture = encode::picture(&Source::from_rgba(size, &pixels).fit(size), VERSIONS[version], budget);
        // No DC code and its block's end take over 18 bits.
        prop_assert!(picture.is_some() || budget < 16 + 14 * size.macroblocks());
        if let Some(picture) = picture {
            let still = Still::parse(&picture).unwrap();
            prop_assert!(picture.len() <= budget && picture.len() % 4 == 0);
            prop_assert_eq!((still.macroblocks, still.fault), (size.macroblocks(), None));
            prop_assert_eq!(&picture[..4], [(still.codes.div_ceil(64) * 32) as u16, 0x3800].map(u16::to_le_bytes).concat());
        }
    }
}
