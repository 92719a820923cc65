//! Writes a draft as JSON. Hardly any text needs an escape, and copying it whole is much faster.

use super::{
    draft::{Draft, Object, Slot},
    scan::has_any,
    target::{PROPERTIES, TITLES},
};
use crate::model::{link::RelationList, schema::Kind};

/// Each value is followed by a comma, which the end of its array or object takes back.
pub(in crate::input::marc) struct SetWriter {
    bytes: Vec<u8>,
    /// Whether a text had U+0000, which storage refuses. It has a space there now.
    pub(in crate::input::marc) had_nul: bool,
}

impl SetWriter {
    /// Begins the set and its instance. The mapper gives every list, even if it is empty.
    pub(in crate::input::marc) fn start(draft: &Draft, has_empty_lists: bool) -> Self {
        const USUAL_SIZE: usize = 4 << 10;
        let mut writer = Self { bytes: Vec::with_capacity(USUAL_SIZE), had_nul: false };
        writer.bytes.extend(br#"{"instance":{"#);
        for (property, Slot { texts, objects }) in
            PROPERTIES.iter().zip(&draft.0[..draft.0.len() - TITLES.len()])
        {
            let is_array = property.kind.is_array();
            if texts.is_empty() && objects.is_empty() && !(is_array && has_empty_lists) {
                continue;
            }
            writer.key(property.name);
            writer.bytes.extend(is_array.then_some(b'['));
            texts.iter().for_each(|text| writer.value(&property.kind, text));
            objects.iter().for_each(|object| writer.object(object));
            if is_array {
                writer.close(b']');
            }
        }
        writer
    }

    pub(in crate::input::marc) fn member(&mut self, name: &'static str, value: &serde_json::Value) {
        self.key(name);
        self.bytes.extend(value.to_string().bytes().chain([b',']));
    }

    pub(in crate::input::marc) fn end_instance(&mut self) {
        self.close(b'}');
    }

    /// The preceding and the succeeding ones, as unconnected titles.
    pub(in crate::input::marc) fn titles(&mut self, draft: &Draft) {
        self.bytes.extend(br#""instanceRelations":{"#);
        let lists = [RelationList::UnconnectedPreceding, RelationList::UnconnectedSucceeding];
        for (list, slot) in lists.into_iter().zip(&draft.0[draft.0.len() - TITLES.len()..]) {
            self.key(list.name());
            self.bytes.push(b'[');
            slot.objects.iter().for_each(|title| self.title(title));
            self.close(b']');
        }
        self.close(b'}');
    }

    /// The set is left open, without a comma.
    pub(in crate::input::marc) fn into_head(mut self) -> Vec<u8> {
        self.bytes.pop();
        self.bytes
    }

    fn title(&mut self, title: &Object) {
        self.bytes.push(b'{');
        self.members_of(title, [("title", "title"), ("hrid", "hrid")]);
        self.bytes.extend(br#""identifiers":["#);
        for [kind, value] in [["isbnId", "isbnValue"], ["issnId", "issnValue"]] {
            if title.get(kind).and(title.get(value)).is_some() {
                self.bytes.push(b'{');
                self.members_of(title, [(kind, "identifierTypeId"), (value, "value")]);
                self.close(b'}');
            }
        }
        self.close(b']');
        self.close(b'}');
    }

    /// Each by its name in the object, and in the output.
    fn members_of(&mut self, object: &Object, names: [(&str, &'static str); 2]) {
        for (text, name) in
            names.into_iter().filter_map(|(own, name)| Some((object.get(own)?, name)))
        {
            self.key(name);
            self.value(&Kind::Text, text);
        }
    }

    fn object(&mut self, object: &Object) {
        self.bytes.push(b'{');
        for (member, text) in &object.0 {
            self.key(member.name);
            self.value(&member.kind, text);
        }
        self.close(b'}');
    }

    fn key(&mut self, name: &'static str) {
        self.quoted(name, b':');
    }

    fn value(&mut self, kind: &Kind, text: &str) {
        match kind {
            Kind::Boolean | Kind::Flag if text.eq_ignore_ascii_case("true") => {
                self.bytes.extend(b"true,")
            }
            Kind::Boolean | Kind::Flag => self.bytes.extend(b"false,"),
            _ if has_any(text, |byte| (byte < b' ') | (byte == b'"') | (byte == b'\\')) => {
                self.had_nul |= text.contains('\0');
                self.bytes.extend(
                    serde_json::Value::from(text.replace('\0', " ")).to_string().as_bytes(),
                );
                self.bytes.push(b',');
            }
            _ => self.quoted(text, b','),
        }
    }

    #[inline]
    fn quoted(&mut self, text: &str, sign: u8) {
        self.bytes.push(b'"');
        self.bytes.extend_from_slice(text.as_bytes());
        self.bytes.extend([b'"', sign]);
    }

    fn close(&mut self, bracket: u8) {
        self.bytes.pop_if(|last| *last == b',');
        self.bytes.extend([bracket, b',']);
    }
}
