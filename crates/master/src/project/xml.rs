//! XML as mkpsxiso takes it: any number of roots, names in any case, and no fuss about the rest.

use std::str::FromStr;

use psxkit_files::text::printable;
use quick_xml::events::{BytesStart, Event};

/// Far more than ISO 9660's eight levels need.
const MOST_DEPTH: usize = 32;
const MOST_ELEMENTS: usize = 100_000;
const MOST_ATTRIBUTES: usize = 64;

/// What is wrong at a line.
#[derive(Debug)]
pub struct Fault {
    pub line: usize,
    pub problem: String,
}

pub type Result<T> = std::result::Result<T, Fault>;

/// Its name and its attributes' are in lower case.
#[derive(Clone, Debug, Default)]
pub struct Element {
    pub name: String,
    pub line: usize,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
}

impl Element {
    pub fn fault(&self, problem: impl std::fmt::Display) -> Fault {
        Fault { line: self.line, problem: printable(problem.to_string().as_bytes()) }
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// An attribute that is not empty.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, value)| key == name && !value.is_empty())
            .map(|(_, value)| &**value)
    }

    /// An attribute without the spaces around it, and in lower case.
    pub fn word(&self, name: &str) -> Option<String> {
        self.text(name).map(|text| text.trim().to_ascii_lowercase())
    }

    /// Decimal, or hex with `0x`.
    pub fn number<T: TryFrom<i64>>(&self, name: &str) -> Result<Option<T>> {
        let Some(word) = self.word(name) else { return Ok(None) };
        let value =
            word.strip_prefix("0x").map_or_else(|| i64::from_str(&word), |hex| i64::from_str_radix(hex, 16));
        let value = value.ok().and_then(|value| T::try_from(value).ok());
        value
            .map(Some)
            .ok_or_else(|| self.fault(format!("{name}=\"{word}\" is no whole number in its range")))
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>> {
        match self.word(name).as_deref() {
            Some("true" | "yes") => Ok(Some(true)),
            Some("false" | "no") => Ok(Some(false)),
            word => match self.number::<i64>(name) {
                Ok(number) => Ok(number.map(|number| number != 0)),
                Err(_) => {
                    Err(self.fault(format!("{name}=\"{}\" must be true or false", word.unwrap_or_default())))
                }
            },
        }
    }
}

/// The document, as an element without a name. `${NAME}` in a value is replaced if it is among `defines`.
pub fn parse(text: &str, defines: &[(String, String)]) -> Result<Element> {
    let mut reader = quick_xml::Reader::from_str(text);
    let settings = reader.config_mut();
    (settings.check_end_names, settings.allow_unmatched_ends, settings.allow_dangling_amp) =
        (false, true, true);
    settings.expand_empty_elements = true;
    let (mut current, mut above) = (Element::default(), Vec::new());
    let (mut line, mut counted, mut elements) = (1, 0, 0);
    loop {
        let position = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        let here = Element { line, ..Element::default() };
        match reader.read_event().map_err(|cause| here.fault(format!("the XML is broken: {cause}")))? {
            Event::Start(_) if above.len() == MOST_DEPTH || elements == MOST_ELEMENTS => {
                return Err(
                    here.fault(format!("a project has at most {MOST_ELEMENTS} elements, {MOST_DEPTH} deep"))
                );
            }
            Event::Start(tag) => {
                elements += 1;
                above.push(std::mem::replace(&mut current, element(&tag, here, defines)?));
            }
            // An end tag too many, after a project, does no harm.
            Event::End(tag) => {
                let Some(parent) = above.pop() else { continue };
                if !tag.name().as_ref().eq_ignore_ascii_case(current.name.as_bytes()) {
                    return Err(unclosed(&current));
                }
                let child = std::mem::replace(&mut current, parent);
                current.children.push(child);
            }
            Event::Eof if above.is_empty() => return Ok(current),
            Event::Eof => return Err(unclosed(&current)),
            _ => {}
        }
    }
}

fn unclosed(element: &Element) -> Fault {
    element.fault(format!("<{0}> is not closed; end it with /> or </{0}>", element.name))
}

fn element(tag: &BytesStart, mut element: Element, defines: &[(String, String)]) -> Result<Element> {
    let lower = |bytes: &[u8]| String::from_utf8_lossy(bytes).to_ascii_lowercase();
    element.name = lower(tag.name().as_ref());
    for attribute in tag.attributes().take(MOST_ATTRIBUTES) {
        let attribute = attribute.map_err(|cause| element.fault(format!("the XML is broken: {cause}")))?;
        let raw = String::from_utf8_lossy(&attribute.value);
        let value = quick_xml::escape::unescape(&raw).map_or_else(|_| raw.to_string(), String::from);
        let fill =
            |value: String, (name, text): &(String, String)| value.replace(&format!("${{{name}}}"), text);
        element.attributes.push((lower(attribute.key.as_ref()), defines.iter().rev().fold(value, fill)));
    }
    Ok(element)
}

/// The advice for a value that still has a `${NAME}`.
pub fn unfilled(value: &str) -> Option<String> {
    let name = value.split_once("${")?.1.split_once('}')?.0;
    Some(format!("${{{name}}} is for CMake to fill in; build CMake's copy, or add --define {name}=VALUE"))
}
