//! Reading PAD files and raw dumps.

use std::borrow::Cow;

use psxkit_files::text::printable;

use super::locate::{self, Fit, Layout};
use super::tags::{self, EARLY_COUNT, END, FORMAT, FRAMES};
use super::{END_MARKER, Error, Header, MAX_FILE_SIZE, Pad, Version};
use crate::pa::Frame;

/// This much of a file's start tells what it is.
const SAMPLE: usize = 64 << 10;

impl<'a> Pad<'a> {
    /// Whether a file that starts with `head` has a PAD header.
    pub fn is_plausible(head: &[u8]) -> bool {
        find_format(head).is_some()
    }

    /// Reads a PAD file, or else a raw dump. One that is cut short gives the frames that it has.
    pub fn parse(file: &'a [u8]) -> Result<Self, Error> {
        check_size(file)?;
        let Some((at, format)) = find_format(file) else { return Self::recognise_raw(file) };
        let version =
            Version::ALL.into_iter().find(|version| format.value.starts_with(version.name().as_bytes()));
        let version =
            version.ok_or_else(|| Error::Version(printable(&format.value[..format.value.len().min(16)])))?;
        let header = Header {
            version: Some(version),
            bytes: Cow::Borrowed(file),
            first_tag: at,
            version_at: format.value_offset(),
            counts_at: Vec::new(),
            is_padded: false,
            padding: &[],
            trailer: &[],
        };
        let mut pad = Pad { header, frames: &[], warnings: Vec::new() };
        match locate::locate(file, at) {
            Some(layout @ Layout { start: Some(start), .. }) => pad.take_counted(file, start, layout),
            Some(_) => pad.warnings.push("the capture was saved without its frames".into()),
            None => pad.take_uncounted(file),
        }
        Ok(pad)
    }

    /// Reads frames that have no header, whatever they look like.
    pub fn raw(file: &'a [u8]) -> Result<Self, Error> {
        check_size(file)?;
        let mut pad = Pad::new(Frame::from_bytes(file));
        pad.header.version = None;
        let rest = file.len() % Frame::SIZE;
        if rest != 0 {
            pad.warnings.push(format!("the dump is cut short: its last frame has only {rest} of 16 bytes"));
        }
        Ok(pad)
    }

    /// A dump has no mark, so this only turns away what can hardly be one.
    fn recognise_raw(file: &'a [u8]) -> Result<Self, Error> {
        let sample = &file[..file.len().min(SAMPLE)];
        let is_text =
            |bytes: &[u8]| bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        // Most lines keep their level from one clock to the next.
        let pairs = sample.iter().zip(sample.iter().skip(Frame::SIZE));
        let is_noise = pairs.clone().filter(|(a, b)| a == b).count() * 16 < pairs.len();
        let name = tags::entry(file, 0).filter(|entry| entry.tag == FORMAT).map(|entry| entry.value);
        if file.len() < Frame::SIZE {
            Err(Error::Short(file.len()))
        } else if let Some(name) = name.filter(|name| name.len() >= 3 && is_text(name)) {
            Err(Error::Version(printable(&name[..name.len().min(16)])))
        } else if is_text(sample) || is_noise && !file.len().is_multiple_of(Frame::SIZE) {
            Err(Error::Foreign)
        } else {
            let mut pad = Self::raw(file)?;
            let doubt = "the file has no PAD header and looks like noise; it is read as a dump of frames";
            pad.warnings.extend(is_noise.then(|| doubt.into()));
            Ok(pad)
        }
    }

    fn take_counted(&mut self, file: &'a [u8], start: usize, Layout { count_at, count, fit, .. }: Layout) {
        let early = tags::walk(file, self.header.first_tag)
            .find(|entry| entry.tag == EARLY_COUNT && entry.value == (count as u32).to_le_bytes());
        self.header.counts_at =
            early.map(|entry| entry.value_offset()).into_iter().chain([count_at]).collect();
        if fit == Fit::Cut {
            self.take_rest(file, start);
            let found = self.frames.len();
            self.warnings.push(format!("the file is cut short: it has {found} of its {count} frames"));
            return;
        }
        let (frames, rest) = file[start..].split_at(count * Frame::SIZE);
        let padding = if fit == Fit::Padded { count.next_multiple_of(locate::CHUNK) - count } else { 0 };
        self.frames = Frame::from_bytes(frames);
        self.header.bytes = Cow::Borrowed(&file[..start]);
        self.header.is_padded = fit == Fit::Padded;
        (self.header.padding, self.header.trailer) = rest.split_at(padding * Frame::SIZE);
        if fit == Fit::Stray {
            let extra = rest.len();
            self.warnings.push(format!("{extra} bytes of unknown meaning follow the {count} frames"));
        } else if tags::find(rest, END, 0).is_none() {
            self.header.trailer = &END_MARKER;
            self.warnings.push("the file is cut short after its last frame: it has no end marker".into());
        } else if !file.ends_with(&END_MARKER) {
            let extra = rest.len();
            self.warnings
                .push(format!("{extra} bytes follow the {count} frames, and no end marker ends them"));
        }
    }

    fn take_uncounted(&mut self, file: &'a [u8]) {
        let warning = match tags::find(file, FRAMES, self.header.first_tag) {
            Some(at) if !locate::trailers(file).is_empty() => {
                self.take_rest(file, at + tags::SIZE);
                "the header has no count of frames; all up to the end marker are taken"
            }
            _ if file.ends_with(&END_MARKER) => "the file holds settings but no frames",
            _ => "the file is cut short within its header: it has no frames",
        };
        self.warnings.push(warning.into());
    }

    /// Takes the frames from `start` to the trailer, or else to the end of the file.
    fn take_rest(&mut self, file: &'a [u8], start: usize) {
        let is_aligned = |&at: &usize| at >= start && (at - start).is_multiple_of(Frame::SIZE);
        let trailer = locate::trailers(file).into_iter().find(is_aligned);
        self.frames = Frame::from_bytes(&file[start..trailer.unwrap_or(file.len())]);
        self.header.bytes = Cow::Borrowed(&file[..start]);
        self.header.trailer = trailer.map_or(&END_MARKER, |at| &file[at..]);
    }
}

fn check_size(file: &[u8]) -> Result<(), Error> {
    if file.len() as u64 > MAX_FILE_SIZE { Err(Error::TooLarge) } else { Ok(()) }
}

/// The entry that names the format, and its offset. Nothing says that it must be the first.
fn find_format(file: &[u8]) -> Option<(usize, tags::Entry<'_>)> {
    memchr::memmem::find_iter(&file[..file.len().min(SAMPLE)], &FORMAT.to_le_bytes())
        .filter_map(|at| Some((at, tags::entry(file, at)?)))
        .find(|(_, entry)| entry.value.starts_with(b"PAD"))
}
