//! pprof's `profile.proto`, compressed. Each function is one location, and both have its index plus one.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use psxkit_files::text::printable;
use psxkit_trace::profile::{Cause, Profile};

use super::{chain, nanoseconds};

/// The numbers of the fields, by message.
mod field {
    pub const SAMPLE_TYPE: u64 = 1;
    pub const SAMPLE: u64 = 2;
    pub const MAPPING: u64 = 3;
    pub const LOCATION: u64 = 4;
    pub const FUNCTION: u64 = 5;
    pub const STRING_TABLE: u64 = 6;
    pub const DURATION_NANOS: u64 = 10;
    pub const COMMENT: u64 = 13;
    pub const DEFAULT_SAMPLE_TYPE: u64 = 14;

    /// In a mapping, a location and a function.
    pub const ID: u64 = 1;

    pub const VALUE_TYPE_TYPE: u64 = 1;
    pub const VALUE_TYPE_UNIT: u64 = 2;

    pub const SAMPLE_LOCATION_ID: u64 = 1;
    pub const SAMPLE_VALUE: u64 = 2;

    pub const MAPPING_MEMORY_LIMIT: u64 = 3;
    pub const MAPPING_FILENAME: u64 = 5;
    pub const MAPPING_HAS_FUNCTIONS: u64 = 7;

    pub const LOCATION_MAPPING_ID: u64 = 2;
    pub const LOCATION_ADDRESS: u64 = 3;
    pub const LOCATION_LINE: u64 = 4;

    pub const LINE_FUNCTION_ID: u64 = 1;
    pub const LINE_LINE: u64 = 2;

    pub const FUNCTION_NAME: u64 = 2;
    pub const FUNCTION_FILENAME: u64 = 4;
    pub const FUNCTION_START_LINE: u64 = 5;
}

const ONLY_MAPPING: u64 = 1;

/// A protocol buffer.
#[derive(Default)]
struct Message(Vec<u8>);

impl Message {
    const VARINT: u64 = 0;
    const WITH_LENGTH: u64 = 2;

    fn of(fields: &[(u64, u64)]) -> Self {
        let mut message = Self::default();
        fields.iter().for_each(|&(field, value)| message.number(field, value));
        message
    }

    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn number(&mut self, field: u64, value: u64) {
        self.varint(field << 3 | Self::VARINT);
        self.varint(value);
    }

    fn bytes(&mut self, field: u64, bytes: &[u8]) {
        self.varint(field << 3 | Self::WITH_LENGTH);
        self.varint(bytes.len() as u64);
        self.0.extend(bytes);
    }

    fn packed(&mut self, field: u64, values: impl Iterator<Item = u64>) {
        let mut list = Self::default();
        values.for_each(|value| list.varint(value));
        self.bytes(field, &list.0);
    }
}

pub fn write(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    use field::*;
    let (mut message, mut table, mut strings) = (Message::default(), Message::default(), 0);
    let mut string = |text: &str| {
        table.bytes(STRING_TABLE, printable(text.as_bytes()).as_bytes());
        strings += 1;
        strings - 1
    };
    // The first string must be the empty one.
    let none = string("");

    let (cycles, count) = (string("cycles"), string("count"));
    let mut types = vec![(cycles, cycles), (string("busy"), cycles)];
    types.extend(Cause::ALL.map(|cause| (string(cause.key()), cycles)));
    types.push((string("calls"), count));
    for (name, unit) in types {
        message.bytes(SAMPLE_TYPE, &Message::of(&[(VALUE_TYPE_TYPE, name), (VALUE_TYPE_UNIT, unit)]).0);
    }
    for (index, stack) in profile.stacks.iter().enumerate() {
        let values =
            [stack.own.total(), stack.own.busy()].into_iter().chain(stack.own.0).chain([stack.calls]);
        let mut sample = Message::default();
        sample.packed(SAMPLE_LOCATION_ID, chain(profile, index).map(|function| function as u64 + 1));
        sample.packed(SAMPLE_VALUE, values);
        message.bytes(SAMPLE, &sample.0);
    }
    let mapping = [
        (ID, ONLY_MAPPING),
        (MAPPING_MEMORY_LIMIT, 1 << 32),
        (MAPPING_FILENAME, string(&profile.name)),
        (MAPPING_HAS_FUNCTIONS, 1),
    ];
    message.bytes(MAPPING, &Message::of(&mapping).0);
    for (function, id) in profile.functions.iter().zip(1..) {
        let (address, line) = (function.address.into(), function.line.into());
        let mut location =
            Message::of(&[(ID, id), (LOCATION_MAPPING_ID, ONLY_MAPPING), (LOCATION_ADDRESS, address)]);
        location.bytes(LOCATION_LINE, &Message::of(&[(LINE_FUNCTION_ID, id), (LINE_LINE, line)]).0);
        message.bytes(LOCATION, &location.0);
        let (name, file) = (string(&function.name), function.file.as_deref().map_or(none, &mut string));
        let fields =
            [(ID, id), (FUNCTION_NAME, name), (FUNCTION_FILENAME, file), (FUNCTION_START_LINE, line)];
        message.bytes(FUNCTION, &Message::of(&fields).0);
    }
    message.number(DURATION_NANOS, nanoseconds(profile.cycles.total()));
    profile.notes.iter().for_each(|note| message.number(COMMENT, string(note)));
    message.number(DEFAULT_SAMPLE_TYPE, cycles);

    let mut compressed = GzEncoder::new(out, Compression::fast());
    compressed.write_all(&message.0)?;
    compressed.write_all(&table.0)?;
    compressed.finish().map(drop)
}
