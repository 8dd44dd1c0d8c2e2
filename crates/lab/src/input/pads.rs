//! Which controllers are plugged in.

use std::str::FromStr;

use psxkit_console::sio0::{PadKind, Sio0, Socket};
use psxkit_files::text::printable;

use super::words::normalise;

const KINDS: [(&str, Option<PadKind>); 7] = [
    ("digital", Some(PadKind::Digital)),
    ("dualshock", Some(PadKind::DualShock)),
    ("analog", Some(PadKind::Analog)),
    ("mouse", Some(PadKind::Mouse)),
    ("negcon", Some(PadKind::NeGcon)),
    ("guncon", Some(PadKind::GunCon)),
    ("none", None),
];

/// The names of the sockets, for a message.
pub(super) const PORTS: &str = "the ports are 1 and 2, and 1a to 1d and 2a to 2d on a multitap";

/// What `--pad` calls a kind.
pub(super) fn kind_name(kind: PadKind) -> &'static str {
    KINDS.iter().find(|(_, named)| *named == Some(kind)).map_or("", |(name, _)| name)
}

/// Every kind of controller.
pub(super) fn kinds() -> impl Iterator<Item = PadKind> {
    KINDS.iter().filter_map(|&(_, kind)| kind)
}

/// What goes in one socket: `PORT=KIND`, or a bare `KIND` for port 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pad {
    socket: Socket,
    kind: Option<PadKind>,
    on_multitap: bool,
}

impl FromStr for Pad {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (port, kind) = text.split_once(['=', ':']).unwrap_or(("1", text));
        let (port, kind) = (port.trim(), kind.trim());
        let socket = Socket::from_name(port)
            .ok_or_else(|| format!("there is no port `{}`; {PORTS}", printable(port.as_bytes())))?;
        let &(_, kind) = KINDS.iter().find(|(name, _)| *name == normalise(kind)).ok_or_else(|| {
            let names = KINDS.map(|(name, _)| name).join(", ");
            format!(
                "there is no controller `{}`; write PORT=KIND, with one of: {names}",
                printable(kind.as_bytes())
            )
        })?;
        Ok(Self { socket, kind, on_multitap: port.len() > 1 })
    }
}

/// What is in every socket. The default is a digital pad in port 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pads {
    kinds: [Option<PadKind>; Socket::COUNT],
    multitaps: [bool; 2],
}

impl Default for Pads {
    fn default() -> Self {
        let mut kinds = [None; Socket::COUNT];
        kinds[Socket::ONE.index()] = Some(PadKind::Digital);
        Self { kinds, multitaps: [false; 2] }
    }
}

impl FromIterator<Pad> for Pads {
    /// The default, changed by each in turn.
    fn from_iter<T: IntoIterator<Item = Pad>>(changes: T) -> Self {
        Self::default().changed(changes)
    }
}

impl Pads {
    /// What a console has plugged in.
    pub fn of(sio: &Sio0) -> Self {
        let mut pads = Self::default();
        for socket in Socket::all() {
            pads.kinds[socket.index()] = sio.pad(socket);
            pads.multitaps[socket.port()] = sio.has_multitap(socket);
        }
        pads
    }

    /// These, changed by each in turn. A socket named with a letter puts a multitap on its port.
    pub fn changed(mut self, changes: impl IntoIterator<Item = Pad>) -> Self {
        for pad in changes {
            self.kinds[pad.socket.index()] = pad.kind;
            self.multitaps[pad.socket.port()] |= pad.on_multitap;
        }
        self
    }

    /// The controller in a socket.
    pub fn kind(&self, socket: Socket) -> Option<PadKind> {
        self.kinds[socket.index()]
    }

    /// The slots for memory cards, in the order in which they are filled: the two ports, then the multitaps.
    pub fn card_slots(&self) -> Vec<Socket> {
        let on_multitaps = Socket::all().filter(|socket| socket.slot() > 0 && self.multitaps[socket.port()]);
        [Socket::ONE, Socket::TWO].into_iter().chain(on_multitaps).collect()
    }

    /// Plugs them into a console. One that is there already keeps its mode.
    pub fn plug_into(&self, sio: &mut Sio0) {
        for socket in Socket::all() {
            if sio.pad(socket) != self.kind(socket) {
                sio.plug(socket, self.kind(socket));
            }
            sio.set_multitap(socket, self.multitaps[socket.port()]);
        }
    }
}
