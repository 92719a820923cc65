//! One entry of a file, in whichever format it came.

use std::{fmt, sync::Arc};

use serde::Serialize;
use serde_json::value::RawValue;

use super::{marc, place::Place, table::Row, xml};
use crate::model::{failure::Warning, parse::Members, request::Listing};

/// A set or a delete, or what was meant as one.
pub(crate) struct Entry {
    pub(crate) origin: Origin,
    /// As it stands in the file, in UTF-8 as far as it could be decoded.
    pub(crate) text: Vec<u8>,
    /// What its batch has beside the sets, as a JSON object on one line.
    pub(crate) envelope: Option<Arc<str>>,
    pub(super) fault: Option<String>,
    pub(crate) form: Form,
}

/// What the file has. Unless that is JSON, the entry's text is the set that was made of it.
pub(crate) enum Form {
    Json,
    Row(Row),
    Marc(marc::Source),
    Xml(xml::Source),
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Origin {
    pub(crate) file: Arc<str>,
    /// 0 for a file as a whole.
    pub(crate) line: u64,
    /// In a table, where `line` is this number too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) row: Option<u64>,
    /// In a file of MARC or XML, where `line` is the record's number.
    #[serde(flatten)]
    pub(crate) record: Option<Place>,
}

pub(crate) enum Content<'a> {
    Set(&'a RawValue),
    Delete(&'a RawValue),
    Broken(String),
    /// There is nothing to load, and nothing wrong with that.
    Nothing,
}

impl Entry {
    /// For work that no text of the input has asked for.
    pub(crate) fn standing_for(origin: Origin) -> Self {
        Self { origin, text: Vec::new(), envelope: None, fault: None, form: Form::Json }
    }

    pub(super) fn made_of(form: Form, origin: Origin, set: Result<Vec<u8>, String>) -> Self {
        let (text, fault) = set.map_or_else(|fault| (Vec::new(), Some(fault)), |set| (set, None));
        Self { origin, text, envelope: None, fault, form }
    }

    pub(crate) fn row(&self) -> Option<&Row> {
        let Form::Row(row) = &self.form else { return None };
        Some(row)
    }

    pub(crate) fn marc(&self) -> Option<&marc::Source> {
        let Form::Marc(source) = &self.form else { return None };
        Some(source)
    }

    pub(crate) fn xml(&self) -> Option<&xml::Source> {
        let Form::Xml(source) = &self.form else { return None };
        Some(source)
    }

    /// Whether stylesheets have made nothing of it, on purpose.
    pub(crate) fn is_filtered(&self) -> bool {
        self.xml().is_some() && self.text.is_empty() && self.fault.is_none()
    }

    /// Whether a feed may have meant it as one of its titles.
    pub(crate) fn may_be_title(&self) -> bool {
        !self.is_filtered() && self.marc().is_none_or(|source| source.may_be_title)
    }

    /// What making its set has shown.
    pub(crate) fn warnings(&self) -> &[Warning] {
        match &self.form {
            Form::Json => &[],
            Form::Row(row) => &row.warnings,
            Form::Marc(source) => &source.warnings,
            Form::Xml(source) => &source.warnings,
        }
    }

    /// What other entries of the load may take over from its title.
    pub(crate) fn listing(&self) -> Option<Arc<dyn Listing>> {
        match &self.form {
            Form::Json | Form::Row(_) => None,
            Form::Marc(source) => source.listing(),
            Form::Xml(source) => source.listing.clone(),
        }
    }

    /// The text of a set that was made of MARC. It is known to be one, and to stand on one line.
    pub(crate) fn mapped_set(&self) -> Option<&[u8]> {
        self.marc().map(|_| &self.text[..]).filter(|text| !text.is_empty())
    }

    pub(crate) fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// `None` if it is known to be broken.
    pub(crate) fn sound_text(&self) -> Option<&str> {
        str::from_utf8(&self.text).ok().filter(|_| self.fault.is_none())
    }

    pub(crate) fn content(&self) -> Content<'_> {
        let text = match (str::from_utf8(&self.text), &self.fault) {
            (Ok(""), None) if self.marc().is_some() || self.is_filtered() => {
                return Content::Nothing;
            }
            (Ok(text), None) => text,
            (Ok(_), Some(fault)) => return Content::Broken(fault.clone()),
            (Err(error), _) => {
                return Content::Broken(format!(
                    "not valid UTF-8 or UTF-16 at byte {}. If the file is in a legacy code page, \
                     name it with --encoding, as in --encoding windows-1252",
                    error.valid_up_to() + 1
                ));
            }
        };
        let Members(members) = serde_json::from_str(text).unwrap_or_default();
        let member = |name| members.iter().find(|(key, _)| key == name).map(|(_, value)| *value);
        match (member("delete"), serde_json::from_str(text)) {
            (Some(request), _) if members.len() == 1 => Content::Delete(request),
            // Whatever else it has, such as a protection, would be overlooked.
            (Some(_), _) if member("instance").is_none() => Content::Broken(
                "a delete must have everything inside `delete`, and nothing beside it".to_owned(),
            ),
            (_, Ok(set)) => Content::Set(set),
            (_, Err(error)) => Content::Broken(format!("not valid JSON: {error}")),
        }
    }

    /// As a line of JSON Lines that can be loaded again. It is empty if nothing of it could be read.
    pub(crate) fn to_line(&self) -> Vec<u8> {
        if self.text.is_empty() {
            return Vec::new();
        }
        let text = if self.fault.is_none() { on_one_line(&self.text) } else { self.text.clone() };
        // As a batch of one, so that its instructions still protect it when it is loaded again.
        let Some(members) = self.envelope.as_deref().and_then(|members| members.strip_suffix('}'))
        else {
            return [&text[..], b"\n"].concat();
        };
        // On lines of its own, a broken entry does not take the brackets with it.
        let apart: &[u8] = if self.fault.is_none() { b"" } else { b"\n" };
        [members.as_bytes(), br#","inventoryRecordSets":["#, apart, &text, apart, b"]}\n"].concat()
    }
}

/// No string of valid JSON has a line break in it.
pub(crate) fn on_one_line(json: &[u8]) -> Vec<u8> {
    if !json.contains(&b'\n') && !json.contains(&b'\r') {
        return json.trim_ascii().to_vec();
    }
    let lines = json.split(|byte| matches!(byte, b'\n' | b'\r'));
    Vec::from_iter(lines.map(<[u8]>::trim_ascii)).concat()
}

impl Origin {
    pub(crate) fn at_line(file: Arc<str>, line: u64) -> Self {
        Self { file, line, row: None, record: None }
    }

    pub(super) fn of_record(file: Arc<str>, place: Place) -> Self {
        Self { file, line: place.record, row: None, record: Some(place) }
    }

    /// Names an entry of the same file by its `line`.
    pub(crate) fn of_another(&self, line: u64) -> String {
        match self.record {
            Some(_) => format!("{}, record {line}", self.file),
            None => Self { line, ..self.clone() }.to_string(),
        }
    }

    pub(crate) fn is_whole_file(&self) -> bool {
        self.line == 0
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.row, &self.record) {
            _ if self.is_whole_file() => f.write_str(&self.file),
            (_, Some(place)) => write!(f, "{}, {place}", self.file),
            (Some(_), None) => write!(f, "{}, row {}", self.file, self.line),
            (None, None) => write!(f, "{}, line {}", self.file, self.line),
        }
    }
}
