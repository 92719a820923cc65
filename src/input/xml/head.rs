//! The collection that a record is given in.

use std::collections::BTreeMap;

use quick_xml::events::attributes::{AttrError, Attributes};

use crate::xslt::Node;

/// The start tag of a collection, on one line.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Head {
    pub(super) name: String,
    /// With a space before each.
    pub(super) attributes: String,
}

impl Head {
    pub(super) fn plain() -> Self {
        Self { name: "collection".to_owned(), attributes: String::new() }
    }

    /// The nearest collection around the record, with all the namespaces in scope. If there is none, it
    /// makes one in the record's namespace. The tags are without their brackets, and on one line.
    pub(super) fn within(around: &[String], record: &str) -> Result<Self, AttrError> {
        let collection = around.iter().rposition(|tag| local_name(tag) == "collection");
        let tags = around.iter().map(String::as_str).chain(collection.is_none().then_some(record));
        let mut all = BTreeMap::new();
        for (at, tag) in tags.enumerate() {
            for (place, attribute) in
                Attributes::new(tag, name_in(tag).len()).with_checks(false).enumerate()
            {
                let attribute = attribute?;
                let key = attribute.key.0;
                if Some(at) == collection || key == "xmlns" || key.starts_with("xmlns:") {
                    all.insert(key, ((at, place), attribute.value.replace('"', "&quot;")));
                }
            }
        }
        let mut all = Vec::from_iter(all);
        all.sort_by_key(|(_, (place, _))| *place);
        let name = match collection {
            Some(at) => name_in(&around[at]).to_owned(),
            None => {
                format!("{}collection", name_in(record).strip_suffix("record").unwrap_or_default())
            }
        };
        Ok(Self {
            name,
            attributes: all.iter().map(|(key, (_, value))| format!(" {key}=\"{value}\"")).collect(),
        })
    }

    /// A collection in the namespace of the record.
    pub(super) fn for_record(record: Node) -> Self {
        let name = match record.name().prefix() {
            "" => "collection".to_owned(),
            prefix => format!("{prefix}:collection"),
        };
        Self { name, attributes: record.written_namespaces().to_string() }
    }

    /// The document that the first step gets, spaces and all as in the Java module.
    pub(super) fn around(&self, record: &str) -> String {
        ["<", &self.name, &self.attributes, ">\n  ", record, "\n</", &self.name, ">"].concat()
    }
}

fn name_in(tag: &str) -> &str {
    tag.split(' ').next().unwrap_or_default()
}

pub(super) fn attribute(tag: &str, name: &str) -> Option<String> {
    let mut all = Attributes::new(tag, name_in(tag).len()).map_while(Result::ok);
    all.find(|own| own.key.0 == name).map(|own| own.value.trim().to_owned())
}

pub(super) fn local_name(tag: &str) -> &str {
    name_in(tag).rsplit(':').next().unwrap_or_default()
}
