//! What each key does. Keys go by their place, and have the names that a US keyboard gives them.

use psxkit_console::sio0::Buttons;
use winit::keyboard::KeyCode;

use crate::hands::{Axis, Press};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Controller(Press),
    Pause,
    Step,
    /// While it is held.
    FastForward,
    VramView,
    Snapshot,
    Screenshot,
    Fullscreen,
    Quit,
}

pub fn binding(key: KeyCode) -> Option<Binding> {
    let button = |button| Binding::Controller(Press::Button(button));
    let stick = |axis, position| Binding::Controller(Press::Stick(axis, position));
    Some(match key {
        KeyCode::ArrowUp => button(Buttons::UP),
        KeyCode::ArrowDown => button(Buttons::DOWN),
        KeyCode::ArrowLeft => button(Buttons::LEFT),
        KeyCode::ArrowRight => button(Buttons::RIGHT),
        KeyCode::KeyZ => button(Buttons::CROSS),
        KeyCode::KeyX => button(Buttons::CIRCLE),
        KeyCode::KeyA => button(Buttons::SQUARE),
        KeyCode::KeyS => button(Buttons::TRIANGLE),
        KeyCode::KeyQ => button(Buttons::L1),
        KeyCode::KeyW => button(Buttons::R1),
        KeyCode::Digit1 => button(Buttons::L2),
        KeyCode::Digit2 => button(Buttons::R2),
        KeyCode::Digit3 => button(Buttons::L3),
        KeyCode::Digit4 => button(Buttons::R3),
        KeyCode::Enter | KeyCode::NumpadEnter => button(Buttons::START),
        KeyCode::Backspace | KeyCode::ShiftRight => button(Buttons::SELECT),
        KeyCode::KeyM => button(Buttons::ANALOG),
        KeyCode::KeyI => stick(Axis::LeftY, i8::MIN),
        KeyCode::KeyK => stick(Axis::LeftY, i8::MAX),
        KeyCode::KeyJ => stick(Axis::LeftX, i8::MIN),
        KeyCode::KeyL => stick(Axis::LeftX, i8::MAX),
        KeyCode::KeyT => stick(Axis::RightY, i8::MIN),
        KeyCode::KeyG => stick(Axis::RightY, i8::MAX),
        KeyCode::KeyF => stick(Axis::RightX, i8::MIN),
        KeyCode::KeyH => stick(Axis::RightX, i8::MAX),
        KeyCode::KeyP | KeyCode::Pause => Binding::Pause,
        KeyCode::KeyN => Binding::Step,
        KeyCode::Tab => Binding::FastForward,
        KeyCode::KeyV => Binding::VramView,
        KeyCode::F5 => Binding::Snapshot,
        KeyCode::F11 => Binding::Fullscreen,
        KeyCode::F12 => Binding::Screenshot,
        KeyCode::Escape => Binding::Quit,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use psxkit_console::sio0::{Controls, PadKind};

    use super::*;
    use crate::hands::{Hands, Source};

    fn controls(keys: &[KeyCode]) -> Controls {
        let mut hands = Hands::default();
        for &key in keys {
            let Some(Binding::Controller(press)) = binding(key) else {
                panic!("{key:?} works no controller")
            };
            hands.set(Source::Key(key), press, true);
        }
        hands.sample().controls(PadKind::Analog)
    }

    #[test]
    fn the_face_buttons_and_sticks_are_where_the_manual_says() {
        use KeyCode::*;
        let faces = [KeyZ, KeyX, KeyA, KeyS].map(|key| controls(&[key]).buttons);
        assert_eq!(faces, [Buttons::CROSS, Buttons::CIRCLE, Buttons::SQUARE, Buttons::TRIANGLE]);
        let sticks = controls(&[KeyI, KeyL, KeyF, KeyG]);
        assert_eq!((sticks.left_stick, sticks.right_stick), ([127, -128], [-128, 127]));
    }
}
