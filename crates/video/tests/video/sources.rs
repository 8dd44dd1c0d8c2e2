//! Y4M files, numbered pictures, and fitting them.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_video::{Rate, Size, Source, sequence, y4m};

use crate::ffmpeg::ffmpeg;
use crate::{psnr, samples};

fn read(bytes: &[u8]) -> psxkit_video::Result<(y4m::Reader, Vec<Source>)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut reader = y4m::Reader::open(file.path())?;
    let frames = std::iter::from_fn(|| reader.next_frame().transpose()).collect::<Result<_, _>>()?;
    Ok((reader, frames))
}

#[test]
fn each_layout_and_range_is_fitted_as_ffmpeg_does_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in.y4m");
    let formats = ["yuv420p", "yuvj420p", "yuv422p", "yuv444p", "yuv411p", "gray", "yuv420p10le", "yuva444p"];
    for (format, size) in formats
        .into_iter()
        .zip([Size::new(98, 61), Size::new(48, 32), Size::new(160, 112)].into_iter().cycle())
    {
        let options =
            format!("-frames 2 -vf gblur=2,scale=98:61 -pix_fmt {format} -strict -1 -f yuv4mpegpipe");
        let Some(file) = ffmpeg("-f lavfi", "testsrc2=s=100x62".as_ref(), &options) else { return };
        std::fs::write(&path, &file).unwrap();
        let theirs = ffmpeg("", &path, &format!("-s {size} -pix_fmt yuvj420p -f rawvideo")).unwrap();
        let ours: Vec<_> =
            read(&file).unwrap().1.iter().flat_map(|frame| samples(&frame.fit(size))).collect();
        assert!(psnr(&ours, &theirs) > 38.0, "{format}: {}", psnr(&ours, &theirs));
    }
}

#[test]
fn a_file_that_is_cut_short_or_wrong_says_so() {
    let (reader, frames) = read(b"YUV4MPEG2 W2 H2 F30000:1001\r\nFRAME Ix\nabcdefFRAME\nabc").unwrap();
    assert_eq!((frames.len(), reader.cut_short, reader.rate), (1, true, Some(Rate::new(30_000, 1001))));
    for (bytes, cause) in [
        (&b"YUV4MPEG2 W0 H2\n"[..], "width and height"),
        (b"YUV4MPEG2 W2 H2 Crgb\n", "layout rgb"),
        (b"YUV4MPEG2 W2 H2\nabcdef\nabcdef", "frame 1"),
    ] {
        assert!(read(bytes).err().unwrap().to_string().contains(cause));
    }
}

#[test]
fn pictures_are_in_the_order_of_their_numbers() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["f10.png", "f9.PNG", "f8.png", "g1.png", "._f8.png", "f11.txt"] {
        std::fs::write(folder.path().join(name), "").unwrap();
    }
    let frames = |name: &str| {
        let (files, warnings) = sequence::frames(&folder.path().join(name)).unwrap();
        let names: Vec<_> = files.iter().map(|file| file.file_name().unwrap().to_str().unwrap()).collect();
        (names.join(" "), warnings.len())
    };
    assert_eq!(frames("f9.PNG"), ("f9.PNG f10.png".into(), 0));
    assert_eq!(frames(""), ("f8.png f9.PNG f10.png g1.png".into(), 1));
}

#[test]
fn rates_and_sizes_are_read_as_people_type_them() {
    assert_eq!("29.97".parse(), Ok(Rate::new(30_000, 1001)));
    assert_eq!("12.5".parse(), Ok(Rate::new(25, 2)));
    assert_eq!("320 X 240".parse(), Ok(Size::new(320, 240)));
    assert!(["0", "1/0", "nan", "-15", "1000"].iter().all(|text| text.parse::<Rate>().is_err()));
    assert!(["320", "0x240", "2000x16"].iter().all(|text| text.parse::<Size>().is_err()));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_flat_picture_stays_flat_at_any_size(sides in prop::array::uniform4(1..70u16), grey: u8) {
        let pixels = vec![[grey, grey, grey, 255]; usize::from(sides[0] * sides[1])];
        let planes = Source::from_rgba(Size::new(sides[0], sides[1]), &pixels).fit(Size::new(sides[2], sides[3]));
        prop_assert!(planes.rgb().iter().all(|&value| value == grey));
    }

    #[test]
    fn any_header_gives_frames_that_the_file_has_room_for(header in "W[0-9] H[0-9] (F[0-9]:[0-9] )?C(4[124][0-4]|mono)(p?1?[0-9]|alpha)?", length in 0..300usize) {
        if let Ok((reader, frames)) = read(&[format!("YUV4MPEG2 {header}\nFRAME\n").into_bytes(), vec![b'\n'; length]].concat()) {
            prop_assert_eq!(frames.len() as u64, reader.frames);
        }
    }
}
