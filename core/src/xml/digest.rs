//! The digest of an element's values, which reformatting does not change.
//!
//! `docs/seals.md` specifies it, and stored seals depend on it: it must never change.

use std::borrow::Cow;

use sha2::{Digest, Sha256};

use super::element::{Element, Node};
use super::{is_declaration, local_part};

#[derive(Default)]
pub(crate) struct ValueDigest {
    hasher: Sha256,
    pending: Vec<u8>,
    /// Whether a text line is open, and whether white space has followed its last word.
    text: Option<bool>,
}

impl ValueDigest {
    pub(crate) fn open<'a>(
        &mut self,
        name: &str,
        attributes: impl Iterator<Item = (&'a str, Cow<'a, str>)>,
    ) {
        self.line(b'(', name);
        let values = attributes.filter(|(name, _)| !is_declaration(name));
        let mut lines: Vec<_> =
            values.filter_map(|(name, value)| attribute_line(name, &value)).collect();
        lines.sort();
        lines.iter().for_each(|line| self.line(b'@', line));
    }

    /// Text may come in any number of pieces.
    pub(crate) fn text(&mut self, text: &str) {
        if self.text.is_none() && text.trim_ascii_start().is_empty() {
            return;
        }
        for (position, word) in text.as_bytes().split(u8::is_ascii_whitespace).enumerate() {
            self.text = self.text.map(|gap| gap || position > 0);
            if !word.is_empty() {
                match self.text.replace(false) {
                    None => self.pending.push(b'-'),
                    Some(true) => self.pending.push(b' '),
                    Some(false) => {}
                }
                self.pending.extend_from_slice(word);
            }
        }
    }

    pub(crate) fn close(&mut self) {
        self.line(b')', "");
        if self.pending.len() > 1 << 16 {
            self.hasher.update(&self.pending);
            self.pending.clear();
        }
    }

    pub(crate) fn element(&mut self, element: &Element) {
        self.open(
            &element.name,
            element.attributes.iter().map(|(name, value)| (&**name, value.into())),
        );
        for node in &element.nodes {
            match node {
                Node::Element(child) => self.element(child),
                Node::Text(text) => self.text(text),
            }
        }
        self.close();
    }

    /// The digest of all that was given since the last call.
    pub(crate) fn finish(&mut self) -> [u8; 32] {
        self.end_text();
        self.hasher.update(&self.pending);
        self.pending.clear();
        self.hasher.finalize_reset().into()
    }

    fn line(&mut self, sign: u8, rest: &str) {
        self.end_text();
        self.pending.push(sign);
        self.pending.extend_from_slice(rest.as_bytes());
        self.pending.push(b'\n');
    }

    fn end_text(&mut self) {
        if self.text.take().is_some() {
            self.pending.push(b'\n');
        }
    }
}

fn attribute_line(name: &str, value: &str) -> Option<String> {
    let (local, value) = match local_part(name) {
        "schemaLocation" | "noNamespaceSchemaLocation" => return None,
        // The value of `xsi:type` holds a prefix, which is spelling.
        "type" if name != "type" => ("type", local_part(value)),
        local => (local, value),
    };
    let mut line = String::with_capacity(local.len() + value.len() + 1);
    line.push_str(local);
    value.split_ascii_whitespace().for_each(|word| line.extend([" ", word]));
    Some(line)
}
