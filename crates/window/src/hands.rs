//! What the player is doing, and what that means to each kind of controller.

use psxkit_console::sio0::{Buttons, Controls, PadKind};
use winit::event::MouseButton;
use winit::keyboard::KeyCode;

/// How far a stick must lean to work the direction buttons of a pad that has no stick.
const DIRECTION_THRESHOLD: i8 = 64;

/// A device of the host's, or a key of one. Each holds and releases by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Key(KeyCode),
    Mouse,
    Gamepad(usize),
}

/// Positive is rightward or downward.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    LeftX,
    LeftY,
    RightX,
    RightY,
}

/// Something that is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Press {
    Button(Buttons),
    Stick(Axis, i8),
    Click(MouseButton),
}

#[derive(Default)]
pub struct Hands {
    held: Vec<(Source, Press)>,
    /// What went down since the last frame. It counts for one frame even if it is up again.
    fresh: Vec<Press>,
    /// Mouse motion that no frame has had yet.
    motion: [f64; 2],
    /// The pixel under the pointer.
    pub aim: Option<[u16; 2]>,
}

impl Hands {
    pub fn set(&mut self, source: Source, press: Press, is_down: bool) {
        let was_down = self.held.contains(&(source, press));
        if !is_down {
            self.held.retain(|&held| held != (source, press));
        } else if !was_down {
            self.held.push((source, press));
            if !self.fresh.contains(&press) {
                self.fresh.push(press);
            }
        }
    }

    /// Moves a real stick, of which only the latest position counts.
    pub fn lean(&mut self, source: Source, axis: Axis, position: i8) {
        self.held
            .retain(|&held| !matches!(held, (by, Press::Stick(along, _)) if (by, along) == (source, axis)));
        self.held.push((source, Press::Stick(axis, position)));
    }

    pub fn move_mouse(&mut self, by: [f64; 2]) {
        self.motion = [0, 1].map(|axis| self.motion[axis] + by[axis]);
    }

    /// Lets go of all that some sources hold.
    pub fn release(&mut self, which: impl Fn(Source) -> bool) {
        self.held.retain(|&(source, _)| !which(source));
    }

    /// What counts for the frame that begins.
    pub fn sample(&mut self) -> Sample {
        let mut presses = std::mem::take(&mut self.fresh);
        presses.retain(|press| self.held.iter().all(|(_, held)| held != press));
        presses.extend(self.held.iter().map(|&(_, press)| press));
        let motion = self.motion.map(|distance| distance as i16);
        self.motion = self.motion.map(f64::fract);
        Sample { presses, motion, aim: self.aim }
    }
}

/// The player's part in one frame.
pub struct Sample {
    presses: Vec<Press>,
    motion: [i16; 2],
    aim: Option<[u16; 2]>,
}

impl Sample {
    pub fn controls(&self, kind: PadKind) -> Controls {
        use MouseButton::{Left, Middle, Right};
        let rest = Controls::default();
        let (x, y) = (self.axis(Axis::LeftX), self.axis(Axis::LeftY));
        match kind {
            PadKind::Digital => Controls { buttons: self.buttons() | directions(x, y), ..rest },
            PadKind::DualShock | PadKind::Analog => {
                let right_stick = [self.axis(Axis::RightX), self.axis(Axis::RightY)];
                Controls { buttons: self.buttons(), left_stick: [x, y], right_stick, ..rest }
            }
            PadKind::NeGcon => {
                let pressures = [Buttons::CROSS, Buttons::SQUARE, Buttons::L1]
                    .map(|button| if self.buttons().contains(button) { u8::MAX } else { 0 });
                Controls { buttons: self.buttons(), twist: x, pressures, ..rest }
            }
            PadKind::Mouse => {
                let buttons = self.clicks(&[(Left, Buttons::MOUSE_LEFT), (Right, Buttons::MOUSE_RIGHT)]);
                Controls { buttons, motion: self.motion, ..rest }
            }
            PadKind::GunCon => {
                let buttons =
                    [(Left, Buttons::GUN_TRIGGER), (Right, Buttons::GUN_A), (Middle, Buttons::GUN_B)];
                Controls { buttons: self.clicks(&buttons), aim: self.aim, ..rest }
            }
        }
    }

    fn buttons(&self) -> Buttons {
        self.presses.iter().fold(Buttons::NONE, |all, press| match *press {
            Press::Button(button) => all | button,
            _ => all,
        })
    }

    fn clicks(&self, meanings: &[(MouseButton, Buttons)]) -> Buttons {
        union(meanings.iter().map(|&(click, button)| (self.presses.contains(&Press::Click(click)), button)))
    }

    fn axis(&self, axis: Axis) -> i8 {
        let positions = self.presses.iter().map(|press| match *press {
            Press::Stick(along, position) if along == axis => i32::from(position),
            _ => 0,
        });
        positions.sum::<i32>().clamp(i8::MIN.into(), i8::MAX.into()) as i8
    }
}

fn directions(x: i8, y: i8) -> Buttons {
    union([
        (x <= -DIRECTION_THRESHOLD, Buttons::LEFT),
        (x >= DIRECTION_THRESHOLD, Buttons::RIGHT),
        (y <= -DIRECTION_THRESHOLD, Buttons::UP),
        (y >= DIRECTION_THRESHOLD, Buttons::DOWN),
    ])
}

fn union(buttons: impl IntoIterator<Item = (bool, Buttons)>) -> Buttons {
    buttons.into_iter().filter(|&(is_down, _)| is_down).fold(Buttons::NONE, |all, (_, button)| all | button)
}

#[cfg(test)]
mod tests {
    use super::*;

    const KEY: Source = Source::Key(KeyCode::KeyZ);
    const CROSS: Press = Press::Button(Buttons::CROSS);

    fn next_buttons(hands: &mut Hands) -> Buttons {
        hands.sample().controls(PadKind::Digital).buttons
    }

    #[test]
    fn a_tap_between_two_frames_lasts_one() {
        let mut hands = Hands::default();
        hands.set(KEY, CROSS, true);
        hands.set(KEY, CROSS, false);
        assert_eq!([(); 2].map(|()| next_buttons(&mut hands)), [Buttons::CROSS, Buttons::NONE]);
    }

    #[test]
    fn a_button_is_down_until_every_source_lets_go() {
        let mut hands = Hands::default();
        hands.set(KEY, CROSS, true);
        hands.set(Source::Gamepad(0), CROSS, true);
        hands.sample();
        hands.set(KEY, CROSS, false);
        assert_eq!(next_buttons(&mut hands), Buttons::CROSS);
        hands.release(|source| source == Source::Gamepad(0));
        assert_eq!(next_buttons(&mut hands), Buttons::NONE);
    }

    #[test]
    fn the_left_stick_suits_itself_to_the_controller() {
        let mut hands = Hands::default();
        hands.lean(Source::Gamepad(0), Axis::LeftX, 20);
        hands.lean(Source::Gamepad(0), Axis::LeftX, -100);
        hands.lean(Source::Gamepad(0), Axis::LeftY, 30);
        let sample = hands.sample();
        assert_eq!(sample.controls(PadKind::Digital).buttons, Buttons::LEFT);
        assert_eq!(sample.controls(PadKind::Analog).left_stick, [-100, 30]);
        assert_eq!(sample.controls(PadKind::NeGcon).twist, -100);
    }

    #[test]
    fn slow_mouse_motion_adds_up() {
        let mut hands = Hands::default();
        let motions = [(); 2].map(|()| {
            hands.move_mouse([0.5, -1.5]);
            hands.sample().controls(PadKind::Mouse).motion
        });
        assert_eq!(motions, [[0, -1], [1, -2]]);
    }
}
