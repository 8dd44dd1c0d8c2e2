//! Gamepads on Windows and macOS.

use std::path::Path;
use std::sync::Arc;

use gilrs::{Button, Event, EventType, Gilrs};
use psxkit_console::sio0::Buttons;

use super::stick_position;
use crate::hands::{Axis, Hands, Press, Source};
use crate::shared::Shared;

/// Starts a thread that follows every gamepad.
pub fn start(_folder: &Path, shared: &Arc<Shared>) {
    let shared = Arc::clone(shared);
    std::thread::spawn(move || match Gilrs::new() {
        Ok(mut gamepads) => {
            while !shared.lock().closed {
                if let Some(event) = gamepads.next_event_blocking(None) {
                    apply(event, &mut shared.lock().hands);
                }
            }
        }
        Err(cause) => shared.warn(format_args!("no gamepads: {cause}")),
    });
}

fn apply(Event { id, event, .. }: Event, hands: &mut Hands) {
    let source = Source::Gamepad(id.into());
    match event {
        EventType::ButtonPressed(pressed, _) => hands.set(source, Press::Button(button(pressed)), true),
        EventType::ButtonReleased(released, _) => hands.set(source, Press::Button(button(released)), false),
        EventType::AxisChanged(axis, lean, _) => match axis {
            gilrs::Axis::LeftStickX => hands.lean(source, Axis::LeftX, stick_position(lean)),
            gilrs::Axis::LeftStickY => hands.lean(source, Axis::LeftY, stick_position(-lean)),
            gilrs::Axis::RightStickX => hands.lean(source, Axis::RightX, stick_position(lean)),
            gilrs::Axis::RightStickY => hands.lean(source, Axis::RightY, stick_position(-lean)),
            _ => {}
        },
        EventType::Disconnected => hands.release(|held_by| held_by == source),
        _ => {}
    }
}

fn button(button: Button) -> Buttons {
    match button {
        Button::South => Buttons::CROSS,
        Button::East => Buttons::CIRCLE,
        Button::North => Buttons::TRIANGLE,
        Button::West => Buttons::SQUARE,
        Button::LeftTrigger => Buttons::L1,
        Button::RightTrigger => Buttons::R1,
        Button::LeftTrigger2 => Buttons::L2,
        Button::RightTrigger2 => Buttons::R2,
        Button::LeftThumb => Buttons::L3,
        Button::RightThumb => Buttons::R3,
        Button::Select => Buttons::SELECT,
        Button::Start => Buttons::START,
        Button::Mode => Buttons::ANALOG,
        Button::DPadUp => Buttons::UP,
        Button::DPadDown => Buttons::DOWN,
        Button::DPadLeft => Buttons::LEFT,
        Button::DPadRight => Buttons::RIGHT,
        _ => Buttons::NONE,
    }
}
