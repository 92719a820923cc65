//! What a profile says of a property, and the value that this gives for a field.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    codes::{Codes, NOTHING},
    profile::Link,
    selector::Selector,
    template::{Scope, Template},
};
use crate::{
    input::marc::{record::Field, reference::Reference},
    model::{
        record::{Record, parse_uuid},
        schema::{Edition, ITEM_STATUSES, Kind, Property},
    },
};

pub(super) struct Statement {
    pub(super) property: &'static Property,
    pub(super) source: Source,
}

pub(super) enum Source {
    /// The first that gives a value.
    First(Vec<Choice>),
    /// For a list of texts.
    Each(Vec<Choice>),
    Entries(Vec<Entry>),
}

pub(super) struct Choice {
    pub(super) from: Template,
    pub(super) codes: Option<String>,
}

/// For a list of objects, such as notes.
pub(super) struct Entry {
    /// Other fields of the holdings, in the place of their own.
    pub(super) fields: Vec<Selector>,
    pub(super) links: Vec<Link>,
    /// There is an entry for each subfield with this code.
    pub(super) each: Option<char>,
    pub(super) statements: Vec<Statement>,
}

/// Finds values, and notes what it could not map.
pub(super) struct Valuer<'a> {
    pub(super) codes: &'a BTreeMap<String, Codes>,
    pub(super) reference: &'a Reference,
    pub(super) edition: Edition,
    /// By table and code.
    pub(super) unmapped: Vec<(String, String)>,
    pub(super) left_out: Vec<String>,
}

/// The kind of the texts that a profile gives for it. A status is given by its name.
pub(super) fn scalar(property: &Property) -> Option<Kind> {
    match property.kind.element() {
        Kind::Object(_) if property.name == "status" => Some(Kind::OneOf(ITEM_STATUSES)),
        Kind::Object(_) => None,
        kind => Some(kind),
    }
}

pub(super) fn typed(kind: Kind, text: &str) -> Option<Value> {
    match kind {
        Kind::Boolean | Kind::Flag => {
            text.to_ascii_lowercase().parse::<bool>().ok().map(Value::from)
        }
        Kind::OneOf(names) => {
            names.iter().find(|own| own.eq_ignore_ascii_case(text)).map(|own| (*own).into())
        }
        _ => Some(text.into()),
    }
}

impl Statement {
    pub(super) fn tables(&self) -> Vec<&'static str> {
        match &self.source {
            Source::Entries(entries) => {
                entries.iter().flat_map(|own| &own.statements).flat_map(Self::tables).collect()
            }
            Source::First(_) | Source::Each(_) => Vec::from_iter(self.property.vocabulary),
        }
    }

    /// What the field itself has for it, whatever the tables make of that.
    pub(super) fn local_text(&self, scope: Scope) -> Option<String> {
        let Source::First(choices) = &self.source else { return None };
        choices.iter().find_map(|own| own.from.fill(scope))
    }

    pub(super) fn is_constant(&self) -> bool {
        matches!(&self.source, Source::First(choices) if choices.iter().all(|own| own.from.constant().is_some()))
    }
}

impl Valuer<'_> {
    /// `related` gives the other fields that an entry asks for.
    pub(super) fn record<'f>(
        &mut self,
        statements: &[Statement],
        scope: Scope<'f>,
        related: &dyn Fn(&Entry) -> Vec<&'f Field<'f>>,
    ) -> Record {
        let (mut record, edition) = (Record::new(), self.edition);
        for Statement { property, source } in
            statements.iter().filter(|own| edition.accepts(own.property))
        {
            let list = |values: Vec<Value>| (!values.is_empty()).then(|| values.into());
            let value = match source {
                Source::First(choices) => self.first(property, choices, scope),
                Source::Each(choices) => list(
                    choices.chunks(1).filter_map(|own| self.first(property, own, scope)).collect(),
                ),
                Source::Entries(entries) => {
                    list(entries.iter().flat_map(|own| self.entries(own, scope, related)).collect())
                }
            };
            let value =
                value.map(|own| if property.name == "status" { json!({"name": own}) } else { own });
            record.extend(value.map(|own| (property.name.to_owned(), own)));
        }
        record
    }

    fn entries<'f>(
        &mut self,
        entry: &Entry,
        scope: Scope<'f>,
        related: &dyn Fn(&Entry) -> Vec<&'f Field<'f>>,
    ) -> Vec<Value> {
        let fields = if entry.fields.is_empty() { vec![scope.field] } else { related(entry) };
        let mut entries = Vec::new();
        for field in fields.into_iter().flat_map(|own| one_for_each(own, entry.each)) {
            let own =
                self.record(&entry.statements, Scope { field: &field, ..scope }, &|_| Vec::new());
            let gives = |statement: &Statement| own.contains_key(statement.property.name);
            let mut varying = entry.statements.iter().filter(|own| !own.is_constant()).peekable();
            let mut required = entry
                .statements
                .iter()
                .filter(|own| own.property.is_required_in(self.edition.release()));
            if (varying.peek().is_none() || varying.any(gives)) && required.all(gives) {
                entries.push(own.into());
            }
        }
        entries
    }

    fn first(&mut self, property: &Property, choices: &[Choice], scope: Scope) -> Option<Value> {
        let (kind, is_required) =
            (scalar(property)?, property.is_required_in(self.edition.release()));
        let mut unknown = None;
        for choice in choices {
            let Some(text) = choice.from.fill(scope) else { continue };
            let name = match &choice.codes {
                Some(table) => self.name_of(table, &text, property),
                None => Some(text.clone()),
            };
            match name {
                Some(name) if choice.codes.is_some() && name == NOTHING => {}
                Some(name) => {
                    match typed(kind, &name).and_then(|own| self.identified(property, own)) {
                        Some(value) => return Some(value),
                        None => unknown = unknown.or(Some(name)),
                    }
                }
                None => unknown = unknown.or(Some(text)),
            }
        }
        // So that storage's refusal names it.
        unknown.filter(|_| is_required).map(Value::from)
    }

    /// By the profile's table, or else as a name or code of FOLIO's.
    fn name_of(&mut self, table: &str, code: &str, property: &Property) -> Option<String> {
        let codes = self.codes.get(table);
        let list = property.vocabulary.map(|own| self.reference.list(own));
        let is_folios = match (list, scalar(property)?) {
            (Some(list), _) => {
                parse_uuid(code).is_some()
                    || list.is_some_and(|own| own.vocabulary.id_of(code).is_some())
            }
            (None, kind @ Kind::OneOf(_)) => typed(kind, code).is_some(),
            (None, _) => false,
        };
        if let Some(name) = codes.and_then(|own| own.name_of(code)).or(is_folios.then_some(code)) {
            return Some(name.to_owned());
        }
        let fallback = codes.and_then(Codes::fallback);
        let unmapped = (table.to_owned(), code.to_owned());
        if fallback != Some(NOTHING) {
            self.unmapped.push(unmapped);
        }
        // A table without rows takes any name, and the code says more than a default would.
        let takes_any =
            matches!(list, Some(None)) && property.is_required_in(self.edition.release());
        fallback.or(takes_any.then_some(code)).map(str::to_owned)
    }

    /// A name that is not found is left to the engine, unless storage would keep it as text.
    fn identified(&mut self, property: &Property, value: Value) -> Option<Value> {
        let Some((table, name)) =
            property.vocabulary.zip(value.as_str()).filter(|(_, own)| parse_uuid(own).is_none())
        else {
            return Some(value);
        };
        let list = self.reference.list(table);
        match list.and_then(|own| own.vocabulary.id_of(name)) {
            Some(id) => Some(id.to_string().into()),
            None if property.needs_uuid(self.edition.release()) => Some(value),
            None => {
                self.left_out.extend(
                    list.map(|_| {
                        format!("{} {value}, which is no name in its table", property.name)
                    }),
                );
                None
            }
        }
    }
}

/// The field once for each such subfield, without the others of that code.
fn one_for_each<'f>(field: &Field<'f>, code: Option<char>) -> Vec<Field<'f>> {
    let Some(code) = code else { return vec![field.clone()] };
    let (each, others): (Vec<_>, Vec<_>) =
        field.subfields.iter().cloned().partition(|own| own.code == code);
    let with = |own| Field {
        subfields: [own].into_iter().chain(others.iter().cloned()).collect(),
        ..*field
    };
    each.into_iter().map(with).collect()
}
