//! A ROM image in the virtual console's expansion port, on the board that it was made for.

use std::path::PathBuf;

use psxkit_cheat::rom::{self, Cipher};
use psxkit_console::expansion::Cart;
use psxkit_console::expansion::cart::{Board, Socket};
use psxkit_console::expansion::flash::CHIPS;
use psxkit_files::text::printable_path;

use crate::{Error, Result};

/// The largest size that expansion region 1 can be set to.
const LARGEST: u64 = 8 << 20;

/// Names that firmware for each family of boards has in it, in lower case.
const XPLORER_NAMES: [&str; 4] = ["xplorer", "xploder", "x-terminator", "future console design"];
const DATEL_NAMES: [&str; 6] =
    ["datel", "action replay", "gameshark", "game shark", "gamebuster", "equalizer"];

/// What holds an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holder {
    Cart(Board),
    /// A ROM chip and nothing else.
    Rom,
}

#[derive(Clone, Debug)]
pub(crate) struct CartRom {
    pub path: PathBuf,
    /// Guessed from the image, if it is not given.
    pub holder: Option<Holder>,
    pub switch: bool,
}

impl CartRom {
    /// Reads the image, and plugs it into the console that `options` describes.
    pub fn plug_into(&self, options: &mut psxkit_lab::Options) -> Result<()> {
        let file = psxkit_files::read(&self.path, LARGEST, "a cart's ROM")?;
        let refusal = |problem: String| Error::new(format!("{}: {problem}", printable_path(&self.path)));
        if file.is_empty() {
            return Err(refusal("it is empty; give --cart a ROM image".into()));
        }
        let decrypted = (file.len() as u64 <= rom::LARGEST).then(|| rom::decrypt(&file)).flatten();
        let (image, cipher) = decrypted.unwrap_or((file, None));
        let Holder::Cart(board) = self.holder.unwrap_or_else(|| guess(&image, cipher)) else {
            options.expansion_rom = image;
            return Ok(());
        };
        let mut chips = std::iter::once(board.usual_chip()).chain(&CHIPS);
        let chip = chips.find(|chip| chip.size >= image.len() && board.can_hold(chip, Socket::Absent));
        let chip = chip.ok_or_else(|| {
            let (size, room) = (image.len().div_ceil(1024), board.capacity() / 1024);
            refusal(format!("it has {size} KB, and that board takes {room} KB; give another --cart-board"))
        })?;
        let mut cart = Cart::new(board, chip, Socket::Absent, &image);
        cart.switch = self.switch;
        options.cart = Some(cart);
        Ok(())
    }
}

/// An Xplorer shows its first 256 KB in one piece, so it also suits an image that is meant for no cart.
fn guess(image: &[u8], cipher: Option<Cipher>) -> Holder {
    let text =
        String::from_utf8_lossy(&image[..image.len().min(Board::Par3.capacity())]).to_ascii_lowercase();
    let has_one_of = |names: &[&str]| names.iter().any(|name| text.contains(name));
    let is_xplorers = cipher.map_or_else(|| has_one_of(&XPLORER_NAMES), |cipher| cipher == Cipher::Fcd);
    let is_datels = !is_xplorers && (cipher.is_some() || has_one_of(&DATEL_NAMES));
    let boards: &[Board] = match (is_datels, is_xplorers || image.len() <= Board::Xplorer.usual_chip().size) {
        (true, _) => &[Board::Par2, Board::Par3],
        (false, true) => &[Board::Xplorer, Board::XplorerFx],
        (false, false) => &[],
    };
    boards
        .iter()
        .find(|board| image.len() <= board.usual_chip().size)
        .map_or(Holder::Rom, |&board| Holder::Cart(board))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_board_follows_the_names_the_cipher_and_the_size() {
        for (name, cipher, kilobytes, expected) in [
            ("", None, 64, Holder::Cart(Board::Xplorer)),
            ("", None, 257, Holder::Rom),
            ("XPLORER, takes GameShark codes", None, 384, Holder::Cart(Board::XplorerFx)),
            ("", Some(Cipher::Fcd), 512, Holder::Cart(Board::XplorerFx)),
            ("(C) Datel", None, 256, Holder::Cart(Board::Par2)),
            ("", Some(Cipher::Datel3), 512, Holder::Cart(Board::Par3)),
            ("Datel", None, 513, Holder::Rom),
        ] {
            let mut image = name.as_bytes().to_vec();
            image.resize(kilobytes << 10, 0xFF);
            assert_eq!(guess(&image, cipher), expected, "{name} {kilobytes}");
        }
    }
}
