//! A BS file: one picture, which does not say its size (psx-spx, "BS Picture Files").

use std::path::Path;

use crate::bs::{self, Bitstream, Header};
use crate::{Error, Planes, Precision, Result, Size, halfword};

/// The header cannot count the codes of a longer picture.
const MOST_BYTES: u64 = 512 << 10;
/// Sizes that no other of as many macroblocks rivals on the console.
const USUAL_SIZES: [Size; 7] = [
    Size::new(160, 112),
    Size::new(256, 240),
    Size::new(320, 224),
    Size::new(320, 240),
    Size::new(512, 240),
    Size::new(512, 480),
    Size::new(640, 480),
];

/// A picture that has been read through.
pub struct Still {
    picture: Bitstream,
    /// How many macroblocks can be read.
    pub macroblocks: usize,
    /// How many MDEC codes they make.
    pub codes: usize,
    /// What stopped the reading before the end code.
    pub fault: Option<bs::Error>,
    stated_size: Option<Size>,
}

impl Still {
    /// Reads a file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&psxkit_files::read_head(path, MOST_BYTES)?).map_err(|cause| Error::in_file(path, cause))
    }

    /// Reads a picture, or the start of one.
    pub fn parse(data: &[u8]) -> Result<Self, bs::Error> {
        let picture = Bitstream::open(data)?;
        let (walked, codes) = picture.count();
        // Star Wars Demolition puts the size before the header.
        let prefix = Some(Size::new(halfword(data, 0), halfword(data, 2)));
        let prefix = prefix.filter(|size| size.is_valid() && size.macroblocks() == walked.macroblocks);
        let stated_size = picture.size.or(prefix);
        Ok(Self { picture, macroblocks: walked.macroblocks, codes, fault: walked.fault, stated_size })
    }

    /// Its header.
    pub fn header(&self) -> Header {
        self.picture.header
    }

    /// The game's own variant that it is, if any.
    pub fn variant(&self) -> Option<&'static str> {
        self.picture.variant
    }

    /// Every size in whole macroblocks that it could have.
    pub fn possible_sizes(&self) -> impl Iterator<Item = Size> {
        let (count, longest) = (self.macroblocks, usize::from(Size::LONGEST / 16));
        let rows =
            (1..=longest).filter(move |rows| count % rows == 0 && (1..=longest).contains(&(count / rows)));
        rows.map(move |rows| Size::new((count / rows * 16) as u16, (rows * 16) as u16))
    }

    /// Its size, if that is plain: the one at which its columns join much the best, or else a usual one.
    pub fn size(&self) -> Option<Size> {
        if self.stated_size.is_some() || self.fault.is_some() {
            return self.stated_size;
        }
        let sizes: Vec<_> = self.possible_sizes().collect();
        if let [only] = sizes[..] {
            return Some(only);
        }
        let mut seams: Vec<_> = sizes.iter().filter_map(|&size| Some((self.seams(size)?, size))).collect();
        seams.sort_by(|a, b| a.0.total_cmp(&b.0));
        match seams[..] {
            [(best, size), (next, _), ..] if 1.5 * best + 0.5 < next => Some(size),
            _ => USUAL_SIZES.into_iter().find(|size| sizes.contains(size)),
        }
    }

    /// The picture at a size. What it lacks is black.
    pub fn planes(&self, size: Size, precision: Precision) -> Planes {
        let mut planes = Planes::new(size);
        let drawn = planes.draw(&self.picture, precision).macroblocks;
        planes.patch(drawn, &Planes::new(size));
        planes
    }

    /// The mean step in luminance between columns of macroblocks. Two columns have too few seams to tell.
    fn seams(&self, size: Size) -> Option<f64> {
        let (width, height) = size.sides();
        (width > 32).then(|| {
            let steps =
                |row: &[u8]| (16..width).step_by(16).map(|x| f64::from(row[x - 1].abs_diff(row[x]))).sum();
            let sum: f64 = self.planes(size, Precision::True).rows(0).map(|row| -> f64 { steps(row) }).sum();
            sum / (height * (width / 16 - 1)) as f64
        })
    }
}
