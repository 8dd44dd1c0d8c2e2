//! glTF's binary container: a JSON document and one buffer.

use serde_json::{Map, Value, json};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// A file in the making. It has no empty arrays, which glTF forbids.
#[derive(Default)]
pub struct Glb {
    pub document: Map<String, Value>,
    buffer: Vec<u8>,
}

impl Glb {
    /// Appends to an array of the document, and gives the item's index.
    pub fn push(&mut self, array: &str, item: Value) -> usize {
        let Value::Array(items) = self.document.entry(array).or_insert(json!([])) else {
            unreachable!("{array} is an array")
        };
        items.push(item);
        items.len() - 1
    }

    pub fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    /// An accessor for an attribute of vertices.
    pub fn vectors<const N: usize>(&mut self, vectors: &[[f32; N]]) -> usize {
        let bytes: Vec<_> = vectors.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
        let limit = |pick: fn(f32, f32) -> f32| -> Vec<_> {
            (0..N).map(|axis| vectors.iter().map(|vector| vector[axis]).reduce(pick)).collect()
        };
        let accessor = json!({
            "bufferView": self.view(&bytes, Some(ARRAY_BUFFER)),
            "componentType": FLOAT,
            "type": format!("VEC{N}"),
            "count": vectors.len(),
            "min": limit(f32::min),
            "max": limit(f32::max),
        });
        self.push("accessors", accessor)
    }

    pub fn indices(&mut self, indices: &[u32]) -> usize {
        let bytes: Vec<_> = indices.iter().flat_map(|index| index.to_le_bytes()).collect();
        let view = self.view(&bytes, Some(ELEMENT_ARRAY_BUFFER));
        let accessor = json!({ "bufferView": view, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len() });
        self.push("accessors", accessor)
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.push("buffers", json!({ "byteLength": self.buffer.len() }));
        let mut text = Value::Object(self.document).to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let (json, buffer) = (text.len(), self.buffer.len());
        let header = [*b"glTF", word(2), word(28 + json + buffer), word(json), *b"JSON"];
        [header.as_flattened(), &text, &word(buffer), b"BIN\0", &self.buffer].concat()
    }
}
