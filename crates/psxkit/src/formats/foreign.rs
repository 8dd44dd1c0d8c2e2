//! The PC's pictures, sounds and movies that another program must convert first.

const PICTURE: &str = "save it as PNG first";
const SOUND: &str = "make a WAV file of it first, as with `ffmpeg -i IN sound.wav`";
const MOVIE: &str =
    "make Y4M and WAV files of it first, as with `ffmpeg -i IN -pix_fmt yuv420p movie.y4m movie.wav`";

/// Bytes at an offset, what they mean, and what to do.
const MARKS: [(usize, &[u8], &str, &str); 12] = [
    (0, b"\xFF\xD8\xFF", "a JPEG picture", PICTURE),
    (0, b"GIF8", "a GIF picture", PICTURE),
    (0, b"II*\0", "a TIFF picture", PICTURE),
    (8, b"WEBPVP8", "a WebP picture", PICTURE),
    (0, b"ID3", "an MP3 sound", SOUND),
    (0, b"OggS", "an Ogg file", SOUND),
    (0, b"fLaC", "a FLAC sound", SOUND),
    (8, b"AIFF", "an AIFF sound", SOUND),
    (4, b"ftypM4A", "an M4A sound", SOUND),
    (4, b"ftyp", "an MP4 or QuickTime movie", MOVIE),
    (8, b"AVI LIST", "an AVI movie", MOVIE),
    (0, b"\x1A\x45\xDF\xA3", "a Matroska or WebM movie", MOVIE),
];

/// What a file of `size` bytes is that starts with `head`, and the next step.
pub fn explain(head: &[u8], size: u64) -> Option<String> {
    let has = |offset: usize, mark: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(mark));
    // Two letters are too little, so the length after them must be right.
    let is_bmp = has(0, b"BM") && has(2, &(size as u32).to_le_bytes());
    let marked = MARKS.into_iter().find(|&(offset, mark, ..)| has(offset, mark));
    let (kind, advice) =
        marked.map(|(_, _, kind, advice)| (kind, advice)).or(is_bmp.then_some(("a BMP picture", PICTURE)))?;
    Some(format!("this is {kind}; {advice}"))
}
