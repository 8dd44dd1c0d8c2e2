//! A SYM file's types and variables as DWARF: one unit has the types and the globals, and each function its locals.

use std::collections::HashMap;

use gimli::constants::*;

use super::entries::{Entries, Value};
use super::put_leb128;
use crate::Symbol;
use crate::symbols::declarations::{Declaration, Definition, Derivation, class};

/// COFF's basic types, by number. Those with no size are `void`, unless a tag says more.
const BASIC_TYPES: [(&str, u32, DwAte); 16] = [
    VOID,
    VOID,
    ("char", 1, DW_ATE_signed_char),
    ("short", 2, DW_ATE_signed),
    ("int", 4, DW_ATE_signed),
    ("long", 4, DW_ATE_signed),
    ("float", 4, DW_ATE_float),
    ("double", 8, DW_ATE_float),
    VOID,
    VOID,
    ("int", 4, DW_ATE_signed),
    ("int", 4, DW_ATE_signed),
    ("unsigned char", 1, DW_ATE_unsigned_char),
    ("unsigned short", 2, DW_ATE_unsigned),
    ("unsigned int", 4, DW_ATE_unsigned),
    ("unsigned long", 4, DW_ATE_unsigned),
];
const VOID: (&str, u32, DwAte) = ("void", 0, DwAte(0));
const TAGGED_TYPES: std::ops::RangeInclusive<usize> = 8..=10;
const POINTER_SIZE: u32 = 4;
const REGISTERS: u32 = 32;
/// Blocks below this depth are merged with the one around them.
const DEEPEST_BLOCK: usize = 64;

/// Each declaration is known by its index.
#[derive(Default)]
pub struct Types<'a> {
    declarations: &'a [Declaration],
    /// The entry of each definition's type.
    entries: Vec<u32>,
    /// By address: where a function starts, and the definition that says what it returns.
    bodies: HashMap<u32, usize>,
    signatures: HashMap<u32, usize>,
}

impl<'a> Types<'a> {
    /// Writes the first unit, if there are any definitions.
    pub fn write(declarations: &'a [Declaration]) -> (Self, Entries) {
        let (mut types, mut info) = (Self { declarations, ..Self::default() }, Entries::default());
        if types.definitions().next().is_none() {
            return (types, info);
        }
        // Structs refer to each other, so a first pass finds where each will be.
        let places = types.write_types(&mut Entries::default(), &HashMap::new());
        types.write_types(&mut info, &places);
        let mut in_function = false;
        for (index, declaration) in declarations.iter().enumerate() {
            match declaration {
                Declaration::Function { address, .. } => {
                    in_function = true;
                    types.bodies.insert(*address, index);
                }
                Declaration::EndFunction => in_function = false,
                Declaration::Definition(each) if each.has_address() && is_function(each) => {
                    types.signatures.insert(each.value, index);
                }
                Declaration::Definition(each) if !in_function => types.write_name(&mut info, index, each),
                _ => {}
            }
        }
        info.end_unit();
        (types, info)
    }

    pub fn write_function(&self, info: &mut Entries, function: &Symbol) {
        let mut attributes = vec![
            (DW_AT_name, Value::Text(&function.name)),
            (DW_AT_low_pc, Value::Address(function.address)),
            (DW_AT_high_pc, Value::Address(function.address.saturating_add(function.size))),
            (DW_AT_external, Value::Flag(true)),
        ];
        let signature = self.signatures.get(&function.address);
        attributes.extend(signature.map(|&index| (DW_AT_type, Value::Entry(self.entries[index]))));
        let body = self.bodies.get(&function.address).map(|&index| (index, &self.declarations[index]));
        let Some((start, &Declaration::Function { register: register @ ..REGISTERS, frame_size, .. })) = body
        else {
            info.add(DW_TAG_subprogram, &attributes);
            return;
        };
        let base = with_offset(DW_OP_breg0.0 + register as u8, frame_size);
        attributes.push((DW_AT_frame_base, Value::Expression(&base)));
        info.open(DW_TAG_subprogram, &attributes);
        self.write_locals(info, start + 1);
        info.close();
    }

    fn write_locals(&self, info: &mut Entries, start: usize) {
        let body = self.declarations.iter().enumerate().skip(start);
        let body = body
            .take_while(|(_, each)| !matches!(each, Declaration::EndFunction | Declaration::Function { .. }));
        let (mut open, mut ends) = (Vec::new(), HashMap::new());
        for (index, declaration) in body.clone() {
            match declaration {
                Declaration::Block(_) => open.push(index),
                // The outermost block is the function itself.
                Declaration::EndBlock(end) => {
                    let block = open.pop().filter(|_| (1..DEEPEST_BLOCK).contains(&open.len()));
                    ends.extend(block.map(|block| (block, (index, *end))));
                }
                _ => {}
            }
        }
        let mut closers = Vec::new();
        for (index, declaration) in body {
            match (declaration, ends.get(&index)) {
                (Declaration::Block(low), Some(&(closer, high))) => {
                    let range = [(DW_AT_low_pc, Value::Address(*low)), (DW_AT_high_pc, Value::Address(high))];
                    info.open(DW_TAG_lexical_block, &range);
                    closers.push(closer);
                }
                (Declaration::Definition(local), _) => self.write_name(info, index, local),
                _ if closers.pop_if(|closer| *closer == index).is_some() => info.close(),
                _ => {}
            }
        }
    }

    /// Writes a variable, a parameter or a typedef.
    fn write_name(&self, info: &mut Entries, index: usize, definition: &Definition) {
        let Definition { class, value, .. } = *definition;
        let named =
            [(DW_AT_name, Value::Text(&definition.name)), (DW_AT_type, Value::Entry(self.entries[index]))];
        let location = match class {
            class::TYPEDEF => {
                info.add(DW_TAG_typedef, &named);
                return;
            }
            _ if is_function(definition) => return,
            class::AUTOMATIC | class::ARGUMENT => with_offset(DW_OP_fbreg.0, value),
            class::REGISTER | class::REGISTER_ARGUMENT if value < REGISTERS => {
                vec![DW_OP_reg0.0 + value as u8]
            }
            class::EXTERNAL | class::STATIC => [&[DW_OP_addr.0][..], &value.to_le_bytes()].concat(),
            _ => return,
        };
        let is_parameter = matches!(class, class::ARGUMENT | class::REGISTER_ARGUMENT);
        let place = [
            (DW_AT_location, Value::Expression(&location)),
            (DW_AT_external, Value::Flag(class == class::EXTERNAL)),
        ];
        info.add(
            if is_parameter { DW_TAG_formal_parameter } else { DW_TAG_variable },
            &[named, place].concat(),
        );
    }

    fn definitions(&self) -> impl Iterator<Item = (usize, &'a Definition)> + use<'a> {
        self.declarations.iter().enumerate().filter_map(|(index, declaration)| match declaration {
            Declaration::Definition(definition) => Some((index, definition)),
            _ => None,
        })
    }

    /// Begins the unit with every type. `places` says where the tags are, and the same is returned.
    fn write_types(&mut self, info: &mut Entries, places: &HashMap<usize, u32>) -> HashMap<usize, u32> {
        info.begin_unit(&[(DW_AT_name, Value::Text("<globals>"))]);
        let basic = BASIC_TYPES.map(|(name, size, encoding)| {
            let name = (DW_AT_name, Value::Text(name));
            let encoding = (DW_AT_encoding, Value::Number(encoding.0.into()));
            match size {
                0 => info.add(DW_TAG_unspecified_type, &[name]),
                _ => info.add(DW_TAG_base_type, &[name, (DW_AT_byte_size, Value::Number(size)), encoding]),
            }
        });
        let mut tags: HashMap<&str, Vec<usize>> = HashMap::new();
        for (index, definition) in self.definitions().filter(|(_, each)| aggregate(each).is_some()) {
            tags.entry(&definition.name).or_default().push(index);
        }
        self.entries = vec![0; self.declarations.len()];
        for (index, definition) in self.definitions() {
            // Each source file defines its tags anew. Only a pointer can come before its tag.
            let tag = tags.get(&*definition.tag).filter(|_| TAGGED_TYPES.contains(&definition.basic_type()));
            let tag = tag.map(|all| all[all.partition_point(|&at| at < index).saturating_sub(1)]);
            let base = tag.and_then(|tag| places.get(&tag)).unwrap_or(&basic[definition.basic_type()]);
            self.entries[index] = derive(info, definition, *base);
        }
        let aggregates = self.definitions().filter_map(|(index, each)| Some((index, each, aggregate(each)?)));
        aggregates.map(|(index, each, tag)| (index, self.write_aggregate(info, index, each, tag))).collect()
    }

    fn write_aggregate(&self, info: &mut Entries, start: usize, whole: &Definition, tag: DwTag) -> u32 {
        // The compiler calls a struct with no tag `.1fake`.
        let name = if whole.name.starts_with('.') { "" } else { &whole.name };
        let entry =
            info.open(tag, &[(DW_AT_name, Value::Text(name)), (DW_AT_byte_size, Value::Number(whole.size))]);
        for (index, declaration) in self.declarations.iter().enumerate().skip(start + 1) {
            let Declaration::Definition(member) = declaration else { break };
            let (name, kind) =
                ((DW_AT_name, Value::Text(&member.name)), (DW_AT_type, Value::Entry(self.entries[index])));
            let (value, size) = (Value::Number(member.value), Value::Number(member.size));
            match member.class {
                class::STRUCT_MEMBER | class::UNION_MEMBER => {
                    info.add(DW_TAG_member, &[name, kind, (DW_AT_data_member_location, value)])
                }
                class::BIT_FIELD => info.add(
                    DW_TAG_member,
                    &[name, kind, (DW_AT_data_bit_offset, value), (DW_AT_bit_size, size)],
                ),
                class::ENUMERATOR => info
                    .add(DW_TAG_enumerator, &[name, (DW_AT_const_value, Value::Signed(member.value as i32))]),
                _ => break,
            };
        }
        info.close();
        entry
    }
}

fn aggregate(definition: &Definition) -> Option<DwTag> {
    match definition.class {
        class::STRUCT => Some(DW_TAG_structure_type),
        class::UNION => Some(DW_TAG_union_type),
        class::ENUM => Some(DW_TAG_enumeration_type),
        _ => None,
    }
}

fn is_function(definition: &Definition) -> bool {
    definition.derivations().next() == Some(Derivation::Function)
}

/// Writes the pointers and arrays that lead from `base` to a definition's type, or to what a function returns.
fn derive(info: &mut Entries, definition: &Definition, base: u32) -> u32 {
    let mut derivations = definition.derivations();
    if definition.has_address() && is_function(definition) {
        derivations.next();
    }
    let mut lengths = definition.lengths.iter();
    derivations.rfold(base, |inner, derivation| {
        let inner = (DW_AT_type, Value::Entry(inner));
        match derivation {
            Derivation::Pointer => {
                info.add(DW_TAG_pointer_type, &[inner, (DW_AT_byte_size, Value::Number(POINTER_SIZE))])
            }
            Derivation::Function => info.add(DW_TAG_subroutine_type, &[inner]),
            Derivation::Array => {
                let array = info.open(DW_TAG_array_type, &[inner]);
                let count = lengths.next_back().map(|&length| (DW_AT_count, Value::Number(length)));
                info.add(DW_TAG_subrange_type, count.as_slice());
                info.close();
                array
            }
        }
    })
}

fn with_offset(operation: u8, offset: u32) -> Vec<u8> {
    let mut expression = vec![operation];
    put_leb128(&mut expression, (offset as i32).into());
    expression
}
