//! One JSON object of any size, whose lists of links are handed over row by row.

use std::fmt;

use serde::{
    Deserializer,
    de::{DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor},
};

use crate::model::record::Record;

const LINKS: [&str; 2] = ["authorityLinks", "keptAuthorityLinks"];
const OTHER_LISTS: [&str; 4] = ["errors", "warnings", "changes", "gone"];

pub(super) struct Document<'a> {
    /// Its other members, as far as it has been read.
    pub(super) members: &'a mut Record,
    pub(super) on_row: &'a mut dyn FnMut(&Record, Record),
}

impl<'de> Visitor<'de> for Document<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> Result<(), A::Error> {
        while let Some(name) = object.next_key::<String>()? {
            if LINKS.contains(&&*name) {
                object.next_value_seed(Rows(&mut self))?;
            } else if OTHER_LISTS.contains(&&*name) {
                object.next_value::<IgnoredAny>()?;
            } else {
                self.members.insert(name, object.next_value()?);
            }
        }
        Ok(())
    }
}

struct Rows<'a, 'd>(&'a mut Document<'d>);

impl<'de> DeserializeSeed<'de> for Rows<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, list: D) -> Result<(), D::Error> {
        list.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Rows<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of links")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(row) = list.next_element()? {
            (self.0.on_row)(self.0.members, row);
        }
        Ok(())
    }
}
