//! What a script calls each controller's controls.

use std::ops::RangeInclusive;

use psxkit_console::sio0::{Buttons, Controls, PadKind};

/// The numbers that follow a control's name. Those that it does not take are zero.
pub(super) type Value = [i32; 2];

/// One thing that a hand can move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Control {
    Button(Buttons),
    LeftStick,
    RightStick,
    Motion,
    Twist,
    /// One of [`Controls::pressures`].
    Pressure(usize),
    Aim,
}

use Control::Button;

/// The digital pad's come first.
const DUALSHOCK: [(&str, Control); 19] = [
    ("up", Button(Buttons::UP)),
    ("down", Button(Buttons::DOWN)),
    ("left", Button(Buttons::LEFT)),
    ("right", Button(Buttons::RIGHT)),
    ("cross", Button(Buttons::CROSS)),
    ("circle", Button(Buttons::CIRCLE)),
    ("square", Button(Buttons::SQUARE)),
    ("triangle", Button(Buttons::TRIANGLE)),
    ("start", Button(Buttons::START)),
    ("select", Button(Buttons::SELECT)),
    ("l1", Button(Buttons::L1)),
    ("l2", Button(Buttons::L2)),
    ("r1", Button(Buttons::R1)),
    ("r2", Button(Buttons::R2)),
    ("l3", Button(Buttons::L3)),
    ("r3", Button(Buttons::R3)),
    ("analog", Button(Buttons::ANALOG)),
    ("left-stick", Control::LeftStick),
    ("right-stick", Control::RightStick),
];
const DIGITAL_BUTTONS: usize = 14;

const MOUSE: [(&str, Control); 3] = [
    ("left", Button(Buttons::MOUSE_LEFT)),
    ("right", Button(Buttons::MOUSE_RIGHT)),
    ("move", Control::Motion),
];

const NEGCON: [(&str, Control); 12] = [
    ("up", Button(Buttons::UP)),
    ("down", Button(Buttons::DOWN)),
    ("left", Button(Buttons::LEFT)),
    ("right", Button(Buttons::RIGHT)),
    ("start", Button(Buttons::START)),
    ("a", Button(Buttons::NEGCON_A)),
    ("b", Button(Buttons::NEGCON_B)),
    ("r", Button(Buttons::NEGCON_R)),
    ("i", Control::Pressure(0)),
    ("ii", Control::Pressure(1)),
    ("l", Control::Pressure(2)),
    ("twist", Control::Twist),
];

const GUNCON: [(&str, Control); 4] = [
    ("trigger", Button(Buttons::GUN_TRIGGER)),
    ("a", Button(Buttons::GUN_A)),
    ("b", Button(Buttons::GUN_B)),
    ("aim", Control::Aim),
];

/// The controls that a controller has, by name.
pub(super) fn of(kind: PadKind) -> &'static [(&'static str, Control)] {
    match kind {
        PadKind::Digital => &DUALSHOCK[..DIGITAL_BUTTONS],
        PadKind::DualShock | PadKind::Analog => &DUALSHOCK,
        PadKind::Mouse => &MOUSE,
        PadKind::NeGcon => &NEGCON,
        PadKind::GunCon => &GUNCON,
    }
}

/// The place in [`of`] of the control that a typed word names.
pub(super) fn find(kind: PadKind, word: &str) -> Option<usize> {
    let word = normalise(word);
    let word = match word.as_str() {
        "x" | "×" | "✕" => "cross",
        "o" | "○" => "circle",
        "□" => "square",
        "△" => "triangle",
        word => word,
    };
    of(kind).iter().position(|(name, _)| name.bytes().filter(|&byte| byte != b'-').eq(word.bytes()))
}

/// A word without what does not count in it: case, hyphens and underscores.
pub(super) fn normalise(word: &str) -> String {
    word.chars()
        .filter(|letter| !matches!(letter, '-' | '_'))
        .map(|letter| letter.to_ascii_lowercase())
        .collect()
}

impl Control {
    /// How many numbers it takes, and their range.
    pub fn numbers(self) -> (usize, RangeInclusive<i32>) {
        match self {
            Button(_) => (0, 0..=0),
            Self::LeftStick | Self::RightStick => (2, i8::MIN.into()..=i8::MAX.into()),
            Self::Motion => (2, i16::MIN.into()..=i16::MAX.into()),
            Self::Twist => (1, i8::MIN.into()..=i8::MAX.into()),
            Self::Pressure(_) => (1, 0..=u8::MAX.into()),
            Self::Aim => (2, 0..=u16::MAX.into()),
        }
    }

    /// What its bare name means, if anything.
    pub fn implied_value(self) -> Option<Value> {
        match self {
            Button(_) => Some([0, 0]),
            Self::Pressure(_) => Some([u8::MAX.into(), 0]),
            _ => None,
        }
    }

    /// Moves it to a `value` that is within [`Self::numbers`].
    pub fn set(self, controls: &mut Controls, value: Value) {
        match self {
            Button(button) => controls.buttons |= button,
            Self::LeftStick => controls.left_stick = value.map(|number| number as i8),
            Self::RightStick => controls.right_stick = value.map(|number| number as i8),
            Self::Motion => controls.motion = value.map(|number| number as i16),
            Self::Twist => controls.twist = value[0] as i8,
            Self::Pressure(index) => controls.pressures[index] = value[0] as u8,
            Self::Aim => controls.aim = Some(value.map(|number| number as u16)),
        }
    }

    /// Where it is, or `None` if it is at rest.
    pub fn get(self, controls: &Controls) -> Option<Value> {
        let value = match self {
            Button(button) => return controls.buttons.contains(button).then_some([0, 0]),
            Self::Aim => return controls.aim.map(|pixel| pixel.map(i32::from)),
            Self::LeftStick => controls.left_stick.map(i32::from),
            Self::RightStick => controls.right_stick.map(i32::from),
            Self::Motion => controls.motion.map(i32::from),
            Self::Twist => [controls.twist.into(), 0],
            Self::Pressure(index) => [controls.pressures[index].into(), 0],
        };
        (value != [0, 0]).then_some(value)
    }
}
