//! Gamepads as event devices, by the kernel's "Linux Gamepad Specification".

use std::collections::HashSet;
use std::os::unix::fs::{DirEntryExt, FileTypeExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{fs, thread};

use evdev::{AbsoluteAxisCode as Abs, Device, EventSummary, InputEvent, KeyCode};
use psxkit_console::sio0::Buttons;
use psxkit_files::text::printable;

use super::stick_position;
use crate::hands::{Axis, Hands, Press, Source};
use crate::shared::Shared;

const SCAN_PERIOD: Duration = Duration::from_secs(1);
/// Sony's and Nintendo's drivers name the face buttons by place. The others follow the Xbox pad,
/// whose left button has the code for "north".
const VENDORS_BY_PLACE: [u16; 2] = [0x054C, 0x057E];

/// Starts a thread that watches `folder` for gamepads, and one for each that it finds.
pub fn start(folder: &Path, shared: &Arc<Shared>) {
    let (folder, shared) = (folder.to_owned(), Arc::clone(shared));
    thread::spawn(move || {
        let mut known = HashSet::new();
        while !shared.lock().closed {
            for node in nodes(&folder) {
                // One that cannot be opened is tried again: its permissions come a moment after it.
                if !known.contains(&node)
                    && let Ok(device) = Device::open(&node.0)
                {
                    known.insert(node);
                    adopt(device, Source::Gamepad(known.len()), &shared);
                }
            }
            thread::sleep(SCAN_PERIOD);
        }
    });
}

/// The event devices in a folder. The inode tells a new device from an old one of the same name.
fn nodes(folder: &Path) -> impl Iterator<Item = (PathBuf, u64)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_name().as_encoded_bytes().starts_with(b"event"))
        .map(|entry| (entry.path(), entry.ino()))
        .filter(|(path, _)| fs::metadata(path).is_ok_and(|file| file.file_type().is_char_device()))
}

fn adopt(mut device: Device, source: Source, shared: &Arc<Shared>) {
    if !device.supported_keys().is_some_and(|keys| keys.contains(KeyCode::BTN_SOUTH)) {
        return;
    }
    let ranges = device.get_absinfo().into_iter().flatten();
    let gamepad = Gamepad {
        source,
        ranges: ranges.map(|(axis, info)| (axis, info.minimum(), info.maximum())).collect(),
        names_by_place: VENDORS_BY_PLACE.contains(&device.input_id().vendor()),
        has_trigger_buttons: device.supported_keys().is_some_and(|keys| keys.contains(KeyCode::BTN_TL2)),
    };
    let notice = format!("gamepad: {}", printable(device.name().unwrap_or("unnamed").as_bytes()));
    shared.change(|state| state.notices.push(notice));
    let shared = Arc::clone(shared);
    thread::spawn(move || {
        while let Ok(events) = device.fetch_events() {
            events.for_each(|event| gamepad.apply(event, &mut shared.lock().hands));
        }
        shared.lock().hands.release(|held_by| held_by == source);
    });
}

struct Gamepad {
    source: Source,
    /// Each axis, with its least and greatest value.
    ranges: Vec<(Abs, i32, i32)>,
    names_by_place: bool,
    /// L2 and R2 come as buttons, so their axes are not needed.
    has_trigger_buttons: bool,
}

impl Gamepad {
    fn apply(&self, event: InputEvent, hands: &mut Hands) {
        match event.destructure() {
            EventSummary::Key(_, key, value) => {
                if let Some(button) = self.button(key) {
                    hands.set(self.source, Press::Button(button), value != 0);
                }
            }
            EventSummary::AbsoluteAxis(_, axis, value) => self.move_axis(axis, value, hands),
            _ => {}
        }
    }

    fn has(&self, axis: Abs) -> bool {
        self.ranges.iter().any(|range| range.0 == axis)
    }

    fn move_axis(&self, axis: Abs, value: i32, hands: &mut Hands) {
        let Some(&(_, least, greatest)) = self.ranges.iter().find(|range| range.0 == axis) else { return };
        let lean = 2.0 * (value as f32 - least as f32) / (greatest as f32 - least as f32) - 1.0;
        let position = stick_position(lean);
        let mut set = |button, is_down| hands.set(self.source, Press::Button(button), is_down);
        match axis {
            Abs::ABS_HAT0X => {
                set(Buttons::LEFT, position < 0);
                set(Buttons::RIGHT, position > 0);
            }
            Abs::ABS_HAT0Y => {
                set(Buttons::UP, position < 0);
                set(Buttons::DOWN, position > 0);
            }
            Abs::ABS_X => hands.lean(self.source, Axis::LeftX, position),
            Abs::ABS_Y => hands.lean(self.source, Axis::LeftY, position),
            Abs::ABS_RX => hands.lean(self.source, Axis::RightX, position),
            Abs::ABS_RY => hands.lean(self.source, Axis::RightY, position),
            // Plain HID pads have their right stick where the others have their triggers.
            Abs::ABS_Z if !self.has(Abs::ABS_RX) => hands.lean(self.source, Axis::RightX, position),
            Abs::ABS_RZ if !self.has(Abs::ABS_RX) => hands.lean(self.source, Axis::RightY, position),
            Abs::ABS_Z | Abs::ABS_BRAKE if !self.has_trigger_buttons => set(Buttons::L2, lean > 0.0),
            Abs::ABS_RZ | Abs::ABS_GAS if !self.has_trigger_buttons => set(Buttons::R2, lean > 0.0),
            _ => {}
        }
    }

    fn button(&self, key: KeyCode) -> Option<Buttons> {
        Some(match key {
            KeyCode::BTN_SOUTH => Buttons::CROSS,
            KeyCode::BTN_EAST => Buttons::CIRCLE,
            KeyCode::BTN_NORTH if self.names_by_place => Buttons::TRIANGLE,
            KeyCode::BTN_WEST if self.names_by_place => Buttons::SQUARE,
            KeyCode::BTN_NORTH => Buttons::SQUARE,
            KeyCode::BTN_WEST => Buttons::TRIANGLE,
            KeyCode::BTN_TL => Buttons::L1,
            KeyCode::BTN_TR => Buttons::R1,
            KeyCode::BTN_TL2 => Buttons::L2,
            KeyCode::BTN_TR2 => Buttons::R2,
            KeyCode::BTN_THUMBL => Buttons::L3,
            KeyCode::BTN_THUMBR => Buttons::R3,
            KeyCode::BTN_SELECT => Buttons::SELECT,
            KeyCode::BTN_START => Buttons::START,
            KeyCode::BTN_MODE => Buttons::ANALOG,
            KeyCode::BTN_DPAD_UP => Buttons::UP,
            KeyCode::BTN_DPAD_DOWN => Buttons::DOWN,
            KeyCode::BTN_DPAD_LEFT => Buttons::LEFT,
            KeyCode::BTN_DPAD_RIGHT => Buttons::RIGHT,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use evdev::EventType;
    use psxkit_console::sio0::{Controls, PadKind};

    use super::*;

    /// The axes that the kernel's xpad driver declares.
    fn xbox() -> Gamepad {
        let sticks = [Abs::ABS_X, Abs::ABS_Y, Abs::ABS_RX, Abs::ABS_RY].map(|axis| (axis, -32768, 32767));
        let others =
            [(Abs::ABS_Z, 0, 255), (Abs::ABS_RZ, 0, 255), (Abs::ABS_HAT0X, -1, 1), (Abs::ABS_HAT0Y, -1, 1)];
        let ranges = [sticks, others].concat();
        Gamepad { source: Source::Gamepad(1), ranges, names_by_place: false, has_trigger_buttons: false }
    }

    fn after(gamepad: &Gamepad, keys: &[KeyCode], axes: &[(Abs, i32)]) -> Controls {
        let mut hands = Hands::default();
        let keys = keys.iter().map(|key| InputEvent::new(EventType::KEY.0, key.0, 1));
        let axes = axes.iter().map(|&(axis, value)| InputEvent::new(EventType::ABSOLUTE.0, axis.0, value));
        keys.chain(axes).for_each(|event| gamepad.apply(event, &mut hands));
        hands.sample().controls(PadKind::Analog)
    }

    #[test]
    fn sticks_reach_both_ends_and_rest_in_the_middle() {
        let axes = [(Abs::ABS_X, -32768), (Abs::ABS_Y, 32767), (Abs::ABS_RX, 2000), (Abs::ABS_RY, -2000)];
        let controls = after(&xbox(), &[], &axes);
        assert_eq!((controls.left_stick, controls.right_stick), ([-128, 127], [0, 0]));
    }

    #[test]
    fn hats_and_triggers_are_buttons() {
        let axes = [(Abs::ABS_HAT0X, 1), (Abs::ABS_HAT0Y, -1), (Abs::ABS_Z, 200), (Abs::ABS_RZ, 20)];
        assert_eq!(after(&xbox(), &[], &axes).buttons, Buttons::RIGHT | Buttons::UP | Buttons::L2);
    }

    #[test]
    fn the_top_button_is_triangle_on_either_make() {
        let sony = Gamepad { names_by_place: true, ..xbox() };
        assert_eq!(after(&sony, &[KeyCode::BTN_NORTH], &[]).buttons, Buttons::TRIANGLE);
        assert_eq!(after(&xbox(), &[KeyCode::BTN_WEST], &[]).buttons, Buttons::TRIANGLE);
    }

    #[test]
    fn a_plain_hid_pad_has_its_right_stick_on_z() {
        let plain = Gamepad { ranges: vec![(Abs::ABS_Z, 0, 255), (Abs::ABS_RZ, 0, 255)], ..xbox() };
        let controls = after(&plain, &[], &[(Abs::ABS_Z, 255), (Abs::ABS_RZ, 128)]);
        assert_eq!((controls.right_stick, controls.buttons), ([127, 0], Buttons::NONE));
    }
}
