//! The arguments and results of the kernel's functions (psx-spx, "BIOS Function Summary").

mod signatures;

use psxkit_files::text::printable;
use signatures::SIGNATURES;

use crate::bit_names;

/// Longer texts are cut.
const LONGEST_TEXT: u32 = 200;
/// How many of `printf`'s values are shown.
const MOST_VALUES: usize = 16;

/// The program that makes a call.
pub trait Caller {
    /// The argument of that index: `a0` to `a3`, and then the stack.
    fn argument(&self, index: usize) -> u32;
    /// A byte of memory, if there is any.
    fn byte(&self, address: u32) -> Option<u8>;
    /// The symbol for an address, safe to print.
    fn symbol(&self, address: u32) -> Option<String>;
}

/// How a value is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Int,
    Hex,
    Pointer,
    Char,
    Text,
    /// Bytes, whose number is the next argument.
    Data,
    /// The text of `printf`, which tells what follows it.
    Format,
    OpenMode,
    EventClass,
    EventSpec,
    EventMode,
}

/// What a function takes and gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature {
    arguments: &'static [Kind],
    result: Option<Kind>,
}

impl Signature {
    /// That of the function called `name`. Of an unknown one, four registers and the result are shown.
    pub fn of(name: &str) -> Self {
        let known = SIGNATURES.iter().find(|(names, ..)| names.contains(&name));
        let (_, arguments, result) = known.copied().unwrap_or((&[], &[Kind::Hex; 4], Some(Kind::Hex)));
        Self { arguments, result }
    }

    /// Whether it comes back with a value.
    pub fn has_result(self) -> bool {
        self.result.is_some()
    }

    /// The arguments as C would have them, safe to print.
    pub fn arguments(self, caller: &dyn Caller) -> String {
        let mut kinds = self.arguments.to_vec();
        if kinds == [Kind::Format] {
            kinds.extend(conversions(caller.argument(0), caller));
        }
        let argument = |(index, kind)| match kind {
            Kind::Data => text(caller.argument(index), Some(caller.argument(index + 1)), caller),
            _ => show(kind, caller.argument(index), caller),
        };
        kinds.into_iter().enumerate().map(argument).collect::<Vec<_>>().join(", ")
    }

    /// The value in `v0`, likewise.
    pub fn result(self, value: u32, caller: &dyn Caller) -> String {
        show(self.result.unwrap_or(Kind::Hex), value, caller)
    }
}

fn show(kind: Kind, value: u32, caller: &dyn Caller) -> String {
    let noted =
        |note: Option<&str>| note.map_or(format!("{value:#X}"), |note| format!("{value:#X} <{note}>"));
    match kind {
        Kind::Int => (value as i32).to_string(),
        Kind::Hex => noted(None),
        Kind::Pointer | Kind::Text | Kind::Format | Kind::Data if value == 0 => "NULL".into(),
        Kind::Pointer | Kind::Data => noted(caller.symbol(value).as_deref()),
        Kind::Char if value > 0xFF => show(Kind::Int, value, caller),
        Kind::Char => format!("'{}'", escape(&[value as u8])),
        Kind::Text | Kind::Format => text(value, None, caller),
        Kind::OpenMode => {
            let flags = value & 7 | (value >> 9 & 1) << 3 | (value >> 15 & 1) << 4;
            let mut words = bit_names(flags, &["read", "write", "no-wait", "create", "async"]);
            let blocks = format!("blocks={}", value >> 16);
            words.extend((value >> 16 != 0).then_some(blocks.as_str()));
            noted(Some(words.join(" ").as_str()).filter(|words| !words.is_empty()))
        }
        Kind::EventClass => noted(signatures::event_class(value)),
        Kind::EventSpec => noted(signatures::event_spec(value)),
        Kind::EventMode => noted(signatures::event_mode(value)),
    }
}

fn bytes(address: u32, most: u32, caller: &dyn Caller) -> impl Iterator<Item = u8> {
    (0..most).map_while(move |offset| caller.byte(address.wrapping_add(offset)))
}

/// A string in quotes: of `length` bytes, or else up to a zero.
fn text(address: u32, length: Option<u32>, caller: &dyn Caller) -> String {
    if caller.byte(address).is_none() {
        return format!("{address:#X} <no memory>");
    }
    let all = bytes(address, length.unwrap_or(u32::MAX).min(LONGEST_TEXT + 1), caller);
    let all: Vec<_> = all.take_while(|&byte| byte != 0 || length.is_some()).collect();
    let (shown, rest) = all.split_at(all.len().min(LONGEST_TEXT as usize));
    format!("\"{}\"{}", escape(shown), if rest.is_empty() { "" } else { "..." })
}

fn escape(bytes: &[u8]) -> String {
    let escaped = bytes.iter().flat_map(|byte| match byte {
        b'\n' => br"\n".as_slice(),
        b'\r' => br"\r",
        b'\t' => br"\t",
        b'\\' => br"\\",
        b'"' => br#"\""#,
        _ => std::slice::from_ref(byte),
    });
    printable(&escaped.copied().collect::<Vec<_>>())
}

/// What the text of a `printf` asks for.
fn conversions(address: u32, caller: &dyn Caller) -> Vec<Kind> {
    let (mut kinds, mut is_inside) = (Vec::new(), false);
    for byte in bytes(address, 8 * LONGEST_TEXT, caller).take_while(|&byte| byte != 0) {
        let kind = match byte {
            _ if !is_inside => {
                is_inside = byte == b'%';
                continue;
            }
            b'0'..=b'9' | b'-' | b'+' | b' ' | b'#' | b'.' | b'l' | b'h' | b'L' => continue,
            b'*' | b'd' | b'i' | b'D' | b'u' | b'U' => Some(Kind::Int),
            b'x' | b'X' | b'o' | b'O' => Some(Kind::Hex),
            b'p' | b'n' => Some(Kind::Pointer),
            b'c' => Some(Kind::Char),
            b's' => Some(Kind::Text),
            _ => None,
        };
        kinds.extend(kind);
        is_inside = byte == b'*';
    }
    kinds.truncate(MOST_VALUES);
    kinds
}
