//! The entries of `.debug_info`, and the abbreviations that they need.

use gimli::constants::*;

use super::{VERSION, put_leb128, put_string};
use crate::write::put_words;

const ADDRESS_SIZE: u8 = 4;

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Text(&'a str),
    Address(u32),
    Number(u32),
    Signed(i32),
    Flag(bool),
    /// A place in `.debug_line`.
    Lines(u32),
    /// Another entry, in any unit.
    Entry(u32),
    Expression(&'a [u8]),
}

#[derive(Default)]
pub struct Entries {
    info: Vec<u8>,
    /// Each without its code, which is its index plus one. There are too few for a number to need two bytes.
    abbreviations: Vec<Vec<u8>>,
    unit_start: usize,
}

impl Entries {
    pub fn begin_unit(&mut self, attributes: &[(DwAt, Value)]) {
        self.unit_start = self.info.len();
        put_words(&mut self.info, &[0]);
        self.info.extend(VERSION.to_le_bytes());
        self.info.extend([0, 0, 0, 0, ADDRESS_SIZE]);
        let language = (DW_AT_language, Value::Number(DW_LANG_C89.0.into()));
        self.open(DW_TAG_compile_unit, &[attributes, &[language]].concat());
    }

    pub fn end_unit(&mut self) {
        self.close();
        let length = (self.info.len() - self.unit_start - 4) as u32;
        self.info[self.unit_start..][..4].copy_from_slice(&length.to_le_bytes());
    }

    /// Adds an entry with no children, and returns its offset.
    pub fn add(&mut self, tag: DwTag, attributes: &[(DwAt, Value)]) -> u32 {
        self.put(tag, false, attributes)
    }

    /// Adds one whose children follow, up to [`Self::close`].
    pub fn open(&mut self, tag: DwTag, attributes: &[(DwAt, Value)]) -> u32 {
        self.put(tag, true, attributes)
    }

    pub fn close(&mut self) {
        self.info.push(0);
    }

    /// `.debug_abbrev` and `.debug_info`.
    pub fn finish(self) -> (Vec<u8>, Vec<u8>) {
        let numbered = self.abbreviations.into_iter().zip(1..);
        let table = numbered.flat_map(|(body, code)| [code].into_iter().chain(body).chain([0, 0]));
        (table.chain([0]).collect(), self.info)
    }

    fn put(&mut self, tag: DwTag, has_children: bool, attributes: &[(DwAt, Value)]) -> u32 {
        let (offset, info) = (self.info.len(), &mut self.info);
        let mut abbreviation = vec![tag.0 as u8, has_children.into()];
        info.push(0);
        for &(name, value) in attributes {
            let form = match value {
                Value::Text("") => continue,
                Value::Text(_) => DW_FORM_string,
                Value::Address(_) => DW_FORM_addr,
                Value::Number(_) => DW_FORM_udata,
                Value::Signed(_) => DW_FORM_sdata,
                Value::Flag(_) => DW_FORM_flag,
                Value::Lines(_) => DW_FORM_data4,
                Value::Entry(_) => DW_FORM_ref_addr,
                Value::Expression(_) => DW_FORM_block1,
            };
            abbreviation.extend([name.0 as u8, form.0 as u8]);
            match value {
                Value::Text(text) => put_string(info, text),
                Value::Address(word) | Value::Lines(word) | Value::Entry(word) => put_words(info, &[word]),
                Value::Number(number) => put_leb128(info, number.into()),
                Value::Signed(number) => put_leb128(info, number.into()),
                Value::Flag(flag) => info.push(flag.into()),
                Value::Expression(bytes) => info.extend([bytes.len() as u8].iter().chain(bytes)),
            }
        }
        let index = self.abbreviations.iter().position(|known| *known == abbreviation).unwrap_or_else(|| {
            self.abbreviations.push(abbreviation);
            self.abbreviations.len() - 1
        });
        self.info[offset] = index as u8 + 1;
        offset as u32
    }
}
