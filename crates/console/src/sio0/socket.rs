//! The places where a controller or a card can be plugged in.

use std::fmt;

/// Sockets on a multitap.
pub(super) const SLOTS: usize = 4;

/// A controller socket and the card slot above it: one of the console's two, or one on a multitap.
///
/// A port's own socket and socket A of its multitap are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Socket(u8);

impl Socket {
    /// Port 1.
    pub const ONE: Self = Self(0);
    /// Port 2.
    pub const TWO: Self = Self(SLOTS as u8);
    /// How many there are.
    pub const COUNT: usize = 2 * SLOTS;

    /// Every socket, from 1a to 2d.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    /// The socket called `1`, `2`, or `1a` to `2d`, in either case.
    pub fn from_name(name: &str) -> Option<Self> {
        let (port, slot) = match *name.as_bytes() {
            [port] => (port, b'a'),
            [port, slot] => (port, slot.to_ascii_lowercase()),
            _ => return None,
        };
        (matches!(port, b'1' | b'2') && matches!(slot, b'a'..=b'd'))
            .then(|| Self((port - b'1') * SLOTS as u8 + (slot - b'a')))
    }

    /// Its place in [`Self::all`].
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// The console's port: 0 or 1.
    pub fn port(self) -> usize {
        self.index() / SLOTS
    }

    /// The multitap's socket: 0 to 3.
    pub fn slot(self) -> usize {
        self.index() % SLOTS
    }
}

impl fmt::Display for Socket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.port() + 1, ["", "b", "c", "d"][self.slot()])
    }
}
