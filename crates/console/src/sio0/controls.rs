//! What passes between a player's hands and a controller.

use std::ops::{BitOr, BitOrAssign};

use serde::{Deserialize, Serialize};

/// A model of controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PadKind {
    /// The digital pad, SCPH-1080.
    Digital,
    /// The DualShock, SCPH-1200. It starts in digital mode.
    DualShock,
    /// A DualShock whose analog mode is already switched on.
    Analog,
    /// Sony's mouse.
    Mouse,
    /// Namco's twisting pad.
    NeGcon,
    /// Namco's light gun.
    GunCon,
}

/// A set of buttons. Those of other controllers share the bits that they have on the wire with a pad's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Buttons(u32);

#[allow(missing_docs, reason = "each constant is the button of that name")]
impl Buttons {
    pub const NONE: Self = Self(0);
    pub const SELECT: Self = Self(1 << 0);
    pub const L3: Self = Self(1 << 1);
    pub const R3: Self = Self(1 << 2);
    pub const START: Self = Self(1 << 3);
    pub const UP: Self = Self(1 << 4);
    pub const RIGHT: Self = Self(1 << 5);
    pub const DOWN: Self = Self(1 << 6);
    pub const LEFT: Self = Self(1 << 7);
    pub const L2: Self = Self(1 << 8);
    pub const R2: Self = Self(1 << 9);
    pub const L1: Self = Self(1 << 10);
    pub const R1: Self = Self(1 << 11);
    pub const TRIANGLE: Self = Self(1 << 12);
    pub const CIRCLE: Self = Self(1 << 13);
    pub const CROSS: Self = Self(1 << 14);
    pub const SQUARE: Self = Self(1 << 15);
    /// The DualShock's mode switch, which is not sent to the console.
    pub const ANALOG: Self = Self(1 << 16);

    pub const MOUSE_LEFT: Self = Self::R1;
    pub const MOUSE_RIGHT: Self = Self::L1;
    pub const NEGCON_A: Self = Self::CIRCLE;
    pub const NEGCON_B: Self = Self::TRIANGLE;
    pub const NEGCON_R: Self = Self::R1;
    pub const GUN_TRIGGER: Self = Self::CIRCLE;
    pub const GUN_A: Self = Self::START;
    pub const GUN_B: Self = Self::CROSS;
}

impl Buttons {
    /// Whether all of `buttons` are in the set.
    pub fn contains(self, buttons: Self) -> bool {
        self.0 & buttons.0 == buttons.0
    }

    /// The set without `buttons`.
    pub(super) fn without(self, buttons: Self) -> Self {
        Self(self.0 & !buttons.0)
    }

    /// Those of the set that are also in `buttons`.
    pub(super) fn among(self, buttons: Self) -> Self {
        Self(self.0 & buttons.0)
    }

    /// The two bytes on the wire, where a pressed button is a zero.
    pub fn switches(self) -> [u8; 2] {
        (!self.0 as u16).to_le_bytes()
    }
}

impl BitOr for Buttons {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Buttons {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// The position of every control. A controller ignores those that it lacks. The default is hands off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Controls {
    /// The buttons that are held.
    pub buttons: Buttons,
    /// The left stick: rightward and downward from the centre.
    pub left_stick: [i8; 2],
    /// The right stick.
    pub right_stick: [i8; 2],
    /// How far the mouse has moved, rightward and downward, since the controls were last set.
    pub motion: [i16; 2],
    /// The neGcon's twist, rightward from the centre.
    pub twist: i8,
    /// How far the neGcon's I, II and L buttons are pressed.
    pub pressures: [u8; 3],
    /// The pixel of the picture that the gun points at; `None` is off the screen.
    pub aim: Option<[u16; 2]>,
}

/// An axis as it is on the wire, where 80h is the centre.
pub(super) fn axis(position: i8) -> u8 {
    position.cast_unsigned() ^ 0x80
}

/// What a DualShock's motors are doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rumble {
    /// Whether the small motor runs.
    pub small: bool,
    /// The speed of the large motor.
    pub large: u8,
}
