//! The options for pictures.

use std::path::PathBuf;

use psxkit_graphics::tim::{Depth, Stp};

#[derive(clap::Args, Default)]
#[group(skip)]
pub(in crate::formats) struct Options {
    /// Bits for a pixel: 4, 8, 16 or 24 [default: 4 or 8 for a PNG with a palette, or else 16]
    #[arg(long, value_name = "BITS", value_parser = depth)]
    pub(super) bpp: Option<Depth>,
    /// Where the pixels go in VRAM, in halfwords [default: 640,0]
    #[arg(long, value_name = "X,Y", value_parser = place)]
    pub(super) at: Option<(u16, u16)>,
    /// Where the CLUT goes in VRAM [default: 0,480]
    #[arg(long, value_name = "X,Y", value_parser = place)]
    pub(super) clut_at: Option<(u16, u16)>,
    /// Which palette of a CLUT to use, from 0; `all` gives a PNG for each
    #[arg(long, value_name = "N|all", value_parser = palettes)]
    pub(super) clut: Option<Palettes>,
    /// Use the colours of this CLT, TIM or PNG file [default for a PXL: the CLT beside it]
    #[arg(long, value_name = "FILE")]
    pub(super) palette: Option<PathBuf>,
    /// Dither the colours that the result cannot hold
    #[arg(long)]
    pub(super) dither: bool,
    /// Make this colour transparent, as in FF00FF or `black`
    #[arg(long, value_name = "RRGGBB", value_parser = colour)]
    pub(super) transparent: Option<[u8; 3]>,
    /// Which colours are semi-transparent: those that are half opaque in the PNG, all, or none
    #[arg(long, value_name = "alpha|all|none", value_parser = stp)]
    pub(super) stp: Option<Stp>,
    /// Take the rows that a TIM has, though it is cut short
    #[arg(long)]
    pub(super) partial: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Palettes {
    One(usize),
    All,
}

type Parsed<T> = Result<T, &'static str>;

fn depth(text: &str) -> Parsed<Depth> {
    let bits = text.parse().ok().map(|bits| if bits == 15 { 16 } else { bits });
    bits.and_then(Depth::of_bits).ok_or("give 4, 8, 16 or 24")
}

fn place(text: &str) -> Parsed<(u16, u16)> {
    let number = |text: &str| match text.trim().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16).ok(),
        None => text.trim().parse().ok(),
    };
    let place = text.split_once(',').and_then(|(x, y)| number(x).zip(number(y)));
    place.filter(|&(x, y)| x < 1024 && y < 512).ok_or("give a place in VRAM, from 0,0 to 1023,511")
}

fn palettes(text: &str) -> Parsed<Palettes> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(Palettes::All);
    }
    text.parse().map(|number: u16| Palettes::One(number.into())).map_err(|_| "give a number from 0, or `all`")
}

fn colour(text: &str) -> Parsed<[u8; 3]> {
    let digits = match &*text.to_ascii_lowercase() {
        "black" => "000000",
        "white" => "ffffff",
        "magenta" => "ff00ff",
        _ => text.trim_start_matches('#').trim_start_matches("0x"),
    };
    let value = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 6);
    let [_, colour @ ..] = value.ok_or("give six hex digits, as in FF00FF")?.to_be_bytes();
    Ok(colour)
}

fn stp(text: &str) -> Parsed<Stp> {
    match &*text.to_ascii_lowercase() {
        "alpha" => Ok(Stp::Alpha),
        "all" => Ok(Stp::All),
        "none" => Ok(Stp::None),
        _ => Err("give `alpha`, `all` or `none`"),
    }
}
