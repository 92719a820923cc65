//! The places in records and requests that refer to reference data.

use serde_json::Value;

use crate::model::{
    instructions::BLOCKS,
    link::RelationList,
    record::{Record, RecordKind},
    schema::{self, Kind, Property, Release, Shape},
    storage::path::Path,
};

pub(super) const SET_CODE: &str = "setCode";

pub(crate) struct Site<'a> {
    pub(crate) table: &'static str,
    pub(crate) need: Need,
    pub(crate) property: &'static str,
    /// From its record.
    pub(crate) path: &'a Path<'a>,
}

/// What must stand at a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Uuid,
    /// Storage keeps any text there.
    Text,
    /// It is not stored, but compared with ids.
    Match,
}

/// A set or a delete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Body {
    Set,
    Delete,
}

pub(crate) type Visit<'a> = &'a mut dyn FnMut(&Site, &mut Value);

pub(crate) fn in_record(shape: &Shape, record: &mut Record, release: Release, visit: Visit) {
    Walk { release, visit }.object(shape, record, &Path::Root);
}

impl Body {
    pub(crate) fn visit(self, body: &mut Value, release: Release, visit: Visit) {
        let mut walk = Walk { release, visit };
        match self {
            Self::Set => walk.set(body),
            Self::Delete => walk.contributor(body),
        }
        let Some(processing) = body.get_mut("processing") else { return };
        walk.contributor(processing);
        for (kind, block) in RecordKind::ALL.into_iter().zip(BLOCKS) {
            let codings = elements(
                processing.get_mut(block).and_then(|own| own.get_mut("statisticalCoding")),
            );
            for code in codings.filter_map(|coding| coding.get_mut(SET_CODE)) {
                let property = kind.shape().property("statisticalCodeIds");
                property
                    .into_iter()
                    .for_each(|own| walk.value(own, code, &Path::Property(&Path::Root, SET_CODE)));
            }
        }
    }
}

/// Visits each site in the parts of a set.
pub(crate) struct Walk<'a> {
    release: Release,
    visit: Visit<'a>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(release: Release, visit: Visit<'a>) -> Self {
        Self { release, visit }
    }

    fn set(&mut self, set: &mut Value) {
        self.record(&schema::INSTANCE, set.get_mut("instance"));
        elements(set.get_mut("holdingsRecords"))
            .filter_map(Value::as_object_mut)
            .for_each(|own| self.holdings(own));
        let Some(lists) = set.get_mut("instanceRelations") else { return };
        for list in RelationList::ALL {
            let entries = elements(lists.get_mut(list.name())).filter_map(Value::as_object_mut);
            entries.for_each(|entry| self.entry(list, entry));
        }
    }

    pub(crate) fn instance(&mut self, instance: &mut Record) {
        self.object(&schema::INSTANCE, instance, &Path::Root);
    }

    /// With their items.
    pub(crate) fn holdings(&mut self, holdings: &mut Record) {
        self.object(&schema::HOLDINGS, holdings, &Path::Root);
        elements(holdings.get_mut("items")).for_each(|item| self.record(&schema::ITEM, Some(item)));
    }

    pub(crate) fn entry(&mut self, list: RelationList, entry: &mut Record) {
        self.record(&schema::INSTANCE, entry.get_mut("provisionalInstance"));
        let shape = match list {
            RelationList::Parents | RelationList::Children => &schema::RELATIONSHIP,
            RelationList::UnconnectedPreceding | RelationList::UnconnectedSucceeding => {
                &schema::TITLE_LINK
            }
            _ => return,
        };
        self.object(shape, entry, &Path::Root);
    }

    fn contributor(&mut self, object: &mut Value) {
        for (property, table) in
            [("institutionId", "locinstitution"), ("identifierTypeId", "identifier_type")]
        {
            if let Some(value) = object.get_mut(property) {
                let path = &Path::Property(&Path::Root, property);
                (self.visit)(&Site { table, need: Need::Match, property, path }, value);
            }
        }
    }

    fn record(&mut self, shape: &Shape, record: Option<&mut Value>) {
        if let Some(Value::Object(record)) = record {
            self.object(shape, record, &Path::Root);
        }
    }

    fn object(&mut self, shape: &Shape, object: &mut Record, path: &Path) {
        for property in shape.properties.iter().filter(|own| own.may_refer()) {
            let path = Path::Property(path, property.name);
            match object.get_mut(property.name) {
                Some(Value::Array(elements)) if property.kind.is_array() => {
                    for (index, element) in elements.iter_mut().enumerate() {
                        self.value(property, element, &Path::InList(&path, index));
                    }
                }
                Some(value) if !property.kind.is_array() => self.value(property, value, &path),
                _ => {}
            }
        }
    }

    fn value(&mut self, property: &'static Property, value: &mut Value, path: &Path) {
        match (property.vocabulary, property.kind.element(), value) {
            (Some(table), _, value) => {
                let need = if property.needs_uuid(self.release) { Need::Uuid } else { Need::Text };
                (self.visit)(&Site { table, need, property: property.name, path }, value);
            }
            (None, Kind::Object(shape), Value::Object(inner)) => self.object(shape, inner, path),
            _ => {}
        }
    }
}

fn elements(array: Option<&mut Value>) -> impl Iterator<Item = &mut Value> {
    array.and_then(Value::as_array_mut).into_iter().flatten()
}
