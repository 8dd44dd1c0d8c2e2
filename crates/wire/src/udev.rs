//! The udev rules that open the wires' devices to a user who is not root.

use std::str::FromStr;

use crate::usb::{PRODUCT, VENDOR};

/// Where the rules go. systemd's `73-seat-late.rules` acts on the tag `uaccess`, so they must sort before it.
pub const FILE: &str = "/etc/udev/rules.d/70-psxkit.rules";

/// The name of a group of users, with nothing in it that a rule would read as syntax.
#[derive(Clone, Debug)]
pub struct Group(String);

impl FromStr for Group {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        if name.is_empty() || !name.bytes().all(is_plain) {
            return Err("a group's name has only letters, digits, `.`, `_` and `-`; `id -nG` lists yours");
        }
        Ok(Self(name.into()))
    }
}

/// The text of [`FILE`]. It admits `group`, or else whoever is logged in at the computer itself.
pub fn rules(group: Option<&Group>) -> String {
    let access = match group {
        Some(Group(name)) => format!(r#"GROUP="{name}", MODE="0660""#),
        None => r#"TAG+="uaccess""#.into(),
    };
    format!(
        r#"# Access to the devices that psxkit drives. Save this as {FILE}.

# Sony's memory card adaptor for the PS3.
SUBSYSTEM=="usb", ATTR{{idVendor}}=="{VENDOR:04x}", ATTR{{idProduct}}=="{PRODUCT:04x}", {access}

# Serial cables and card readers. They have the ids of whatever adaptor or board they are built on.
SUBSYSTEM=="tty", KERNEL=="ttyUSB[0-9]*|ttyACM[0-9]*", {access}

# Parallel ports, for cheat carts.
SUBSYSTEM=="ppdev", KERNEL=="parport[0-9]*", {access}
"#
    )
}
