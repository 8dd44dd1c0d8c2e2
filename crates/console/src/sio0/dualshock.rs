//! The DualShock (psx-spx, "Controllers - Configuration Commands" and "Vibration/Rumble Control").

use serde::{Deserialize, Serialize};

use super::controller::{Data, ID_HIGH, Packet, READ};
use super::controls::axis;
use super::{Buttons, Controls, Rumble};
use crate::scheduler::{CYCLES_PER_SECOND, Cycles};

/// The type in a digital ID, whose length grows with the rumble map.
const TYPE_DIGITAL: u8 = 0x40;
const ID_ANALOG: u8 = 0x73;
const ID_CONFIG: u8 = 0xF3;

/// In configuration mode, all of 40h to 4Fh are answered.
pub(super) const COMMANDS: std::ops::RangeInclusive<u8> = 0x40..=0x4F;
const SET_CONFIG: u8 = 0x43;
const SET_LED: u8 = 0x44;
const GET_LED: u8 = 0x45;
const GET_MOTOR: u8 = 0x46;
const GET_COMBINATION: u8 = 0x47;
const GET_UNKNOWN: u8 = 0x48;
const GET_MODE: u8 = 0x4C;
const MAP_RUMBLE: u8 = 0x4D;

/// The low bits of SET_LED's second parameter that lock the analog button.
const LOCK: u8 = 3;

/// Entries of the rumble map.
const SMALL_MOTOR: u8 = 0x00;
const LARGE_MOTOR: u8 = 0x01;
const UNMAPPED: u8 = 0xFF;

/// Once configured, the pad resets itself when it is left alone for this long.
const WATCHDOG: Cycles = CYCLES_PER_SECOND;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct DualShock {
    analog: bool,
    locked: bool,
    analog_button_held: bool,
    in_config: bool,
    /// It has been in configuration mode, which starts the watchdog and ends the old rumble method.
    configured: bool,
    /// The player has changed the mode behind the back of the program that configured it.
    switched: bool,
    /// Which motor each parameter of a read drives.
    rumble_map: Data,
    rumble: Rumble,
    last_command_at: Cycles,
    command: u8,
    first_parameter: u8,
}

impl DualShock {
    pub fn new(analog: bool) -> Self {
        Self {
            analog,
            locked: false,
            analog_button_held: false,
            in_config: false,
            configured: false,
            switched: false,
            rumble_map: [UNMAPPED; 6],
            rumble: Rumble::default(),
            last_command_at: 0,
            command: READ,
            first_parameter: 0,
        }
    }

    pub fn set_buttons(&mut self, buttons: Buttons) {
        let held = buttons.contains(Buttons::ANALOG);
        if held && !self.analog_button_held && !self.locked {
            self.analog = !self.analog;
            self.switched = self.configured;
            self.rumble_map = [UNMAPPED; 6];
            self.rumble = Rumble::default();
        }
        self.analog_button_held = held;
    }

    pub fn rumble(&self, now: Cycles) -> Rumble {
        if self.has_timed_out(now) { Rumble::default() } else { self.rumble }
    }

    pub fn knows(&self, command: u8) -> bool {
        matches!(command, READ | SET_CONFIG) || (self.in_config && COMMANDS.contains(&command))
    }

    /// Starts a command. Replies that depend on a parameter are filled in when it arrives.
    pub fn begin(&mut self, command: u8, controls: &Controls, now: Cycles) -> Packet {
        if self.has_timed_out(now) {
            *self = Self { analog_button_held: self.analog_button_held, ..Self::new(false) };
        }
        (self.command, self.last_command_at) = (command, now);
        let data = match command {
            _ if command == READ || !self.in_config => self.inputs(controls),
            GET_LED => [0x01, 0x02, self.analog.into(), 0x02, 0x01, 0x00],
            GET_COMBINATION => [0x00, 0x00, 0x02, 0x00, 0x01, 0x00],
            MAP_RUMBLE => self.rumble_map,
            _ => [0; 6],
        };
        Packet { id: self.id(), id_high: if self.switched { 0 } else { ID_HIGH }, data }
    }

    /// Takes parameter number `index` of the command, which may change the rest of the `reply`.
    pub fn take_parameter(&mut self, index: usize, byte: u8, reply: &mut Data) {
        if index == 0 {
            self.first_parameter = byte;
        }
        match (self.command, index, byte) {
            (READ, ..) => self.drive_motors(index, byte),
            (SET_CONFIG, 0, 0) => self.in_config = false,
            (SET_CONFIG, 0, 1) => (self.in_config, self.configured, self.switched) = (true, true, false),
            (SET_LED, 0, 0 | 1) => self.analog = byte == 1,
            (SET_LED, 1, _) => self.locked = byte & LOCK == LOCK,
            (GET_MOTOR, 0, 0) => *reply = [0x00, 0x00, 0x01, 0x02, 0x00, 0x0A],
            (GET_MOTOR, 0, 1) => *reply = [0x00, 0x00, 0x01, 0x01, 0x01, 0x14],
            (GET_UNKNOWN, 0, 0 | 1) => *reply = [0x00, 0x00, 0x00, 0x00, 0x01, 0x00],
            (GET_MODE, 0, 0) => *reply = [0x00, 0x00, 0x00, 0x04, 0x00, 0x00],
            (GET_MODE, 0, 1) => *reply = [0x00, 0x00, 0x00, 0x07, 0x00, 0x00],
            (MAP_RUMBLE, ..) => {
                self.rumble_map[index] = byte;
                self.rumble = Rumble::default();
            }
            _ => {}
        }
    }

    fn has_timed_out(&self, now: Cycles) -> bool {
        self.configured && now.saturating_sub(self.last_command_at) > WATCHDOG
    }

    fn id(&self) -> u8 {
        if self.in_config {
            ID_CONFIG
        } else if self.analog {
            ID_ANALOG
        } else {
            // The packet is long enough to carry every mapped byte.
            let last = self.rumble_map.iter().rposition(|&motor| motor != UNMAPPED).unwrap_or(0);
            TYPE_DIGITAL | (last as u8 / 2 + 1)
        }
    }

    fn inputs(&self, controls: &Controls) -> Data {
        let hidden = if self.analog || self.in_config { Buttons::NONE } else { Buttons::L3 | Buttons::R3 };
        let [low, high] = controls.buttons.without(hidden).switches();
        let ([right_x, right_y], [left_x, left_y]) = (controls.right_stick, controls.left_stick);
        [low, high, axis(right_x), axis(right_y), axis(left_x), axis(left_y)]
    }

    fn drive_motors(&mut self, index: usize, byte: u8) {
        match self.rumble_map[index] {
            SMALL_MOTOR => self.rumble.small = byte & 1 != 0,
            LARGE_MOTOR => self.rumble.large = byte,
            // The method of the first analog pad, which has one motor.
            _ if !self.configured && index == 1 => {
                self.rumble.small = matches!(self.first_parameter, 0x40..=0x7F) && byte & 1 != 0;
            }
            _ => {}
        }
    }
}
