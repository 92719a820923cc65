//! Finds a record's holdings and items.

use std::collections::HashMap;

use serde_json::Value;

use super::{
    profile::{Link, Profile, Section},
    stock::{Holdings, Item, Stock, digest},
    template::Scope,
    value::{Entry, Source, Statement, Valuer},
};
use crate::{
    input::marc::{
        record::{Field, Record},
        reference::Reference,
    },
    model::{
        record::Record as Json,
        schema::{Edition, Kind},
    },
};

const OF_HOLDINGS: [&str; 4] =
    ["permanentLocationId", "callNumberPrefix", "callNumber", "callNumberSuffix"];
const OF_AN_ITEM: [&str; 6] =
    ["itemLevelCallNumber", "volume", "enumeration", "chronology", "displaySummary", "copyNumber"];

pub(in crate::input::marc) struct Deriver {
    pub(in crate::input::marc) profile: Profile,
    pub(in crate::input::marc) reference: Reference,
    pub(in crate::input::marc) edition: Edition,
    /// Whether a text that the profile maps, and a field lacks, is cleared in storage.
    pub(in crate::input::marc) clears: bool,
}

#[derive(Default)]
pub(in crate::input::marc) struct Derived {
    pub(in crate::input::marc) stock: Stock,
    /// By table and code.
    pub(in crate::input::marc) unmapped: Vec<(String, String)>,
    pub(in crate::input::marc) left_out: Vec<String>,
    pub(in crate::input::marc) doubts: Vec<String>,
}

struct Work<'a> {
    record: &'a Record<'a>,
    valuer: Valuer<'a>,
    clears: bool,
    holdings: Vec<Holdings>,
    by_key: HashMap<String, usize>,
    doubts: Vec<String>,
}

/// The fields of a section of holdings, by their positions in the record.
struct Anchors<'a> {
    positions: Vec<usize>,
    fields: &'a [Field<'a>],
}

impl Deriver {
    pub(in crate::input::marc) fn derive(&self, record: &Record) -> Derived {
        let Self { profile, reference, edition, clears } = self;
        let valuer = Valuer {
            codes: &profile.codes,
            reference,
            edition: *edition,
            unmapped: Vec::new(),
            left_out: Vec::new(),
        };
        let mut work = Work {
            record,
            valuer,
            clears: *clears,
            holdings: Vec::new(),
            by_key: HashMap::new(),
            doubts: Vec::new(),
        };
        for (at, section) in profile.holdings.iter().enumerate() {
            work.section(section, if at == 0 { &profile.items } else { &[] });
        }
        let Work { valuer: Valuer { unmapped, left_out, .. }, holdings, doubts, .. } = work;
        Derived { stock: Stock { holdings }, unmapped, left_out, doubts }
    }
}

impl Section {
    fn reads(&self, field: &Field) -> bool {
        self.fields.iter().any(|own| own.fits(field))
    }

    fn local_texts(&self, names: &[&str], scope: Scope) -> Vec<String> {
        let text = |name: &&str| {
            self.statements.iter().find(|own| own.property.name == *name)?.local_text(scope)
        };
        names.iter().map(|name| text(name).unwrap_or_default()).collect()
    }
}

impl Anchors<'_> {
    /// The one that a field names. `Err` if it names one that is not there.
    fn named(&self, field: &Field, links: &[Link]) -> Option<Result<usize, ()>> {
        // MARC 21 lets a sequence number and a type follow the link's number.
        let number = |field: &Field, code| {
            Some(
                field
                    .first(code)?
                    .split(if code == '8' { &['.', '\\'][..] } else { &[] })
                    .next()?
                    .to_owned(),
            )
        };
        let find = |&(own, other): &Link| {
            let wanted = number(field, own)?;
            self.positions
                .iter()
                .position(|at| number(&self.fields[*at], other).as_ref() == Some(&wanted))
        };
        let is_linked = links.first().is_some_and(|(own, _)| field.first(*own).is_some());
        links.iter().find_map(find).map(Ok).or(is_linked.then_some(Err(())))
    }

    /// For a field that names none: the one before it, or else the first.
    fn nearest(&self, position: usize) -> Option<usize> {
        let before = self.positions.partition_point(|own| *own <= position);
        (!self.positions.is_empty()).then_some(before.saturating_sub(1))
    }

    fn of(&self, position: usize, links: &[Link]) -> Option<usize> {
        self.named(&self.fields[position], links).and_then(Result::ok).or(self.nearest(position))
    }
}

impl<'a> Work<'a> {
    fn section(&mut self, section: &Section, items: &[Section]) {
        let fields = &self.record.fields[..];
        let anchors = Anchors {
            positions: (0..fields.len()).filter(|at| section.reads(&fields[*at])).collect(),
            fields,
        };
        let mut homes = Vec::new();
        for (anchor, &position) in anchors.positions.iter().enumerate() {
            let related = |entry: &Entry| {
                let is_its = |at: &usize| {
                    entry.fields.iter().any(|own| own.fits(&fields[*at]))
                        && anchors.of(*at, &entry.links) == Some(anchor)
                };
                (0..fields.len()).filter(is_its).map(|at| &fields[at]).collect()
            };
            homes.push(self.holdings(section, &fields[position], &related));
        }
        let listed = (0..fields.len())
            .filter_map(|at| Some((at, items.iter().find(|own| own.reads(&fields[at]))?)));
        // Holdings whose own field has a barcode are a copy, unless an item's field describes that.
        let (of_holdings, apart): (Vec<_>, Vec<_>) =
            listed.partition(|(at, _)| section.reads(&fields[*at]));
        for (position, own) in apart {
            let field = &fields[position];
            if anchors.named(field, &own.links) == Some(Err(())) && anchors.positions.len() != 1 {
                self.doubts
                    .push(format!("an item in {} names holdings that the record lacks", field.tag));
            }
            let home = match anchors.of(position, &own.links) {
                Some(anchor) => homes[anchor],
                None if section.fields.is_empty() => self.holdings(section, field, &|_| Vec::new()),
                // Storage will refuse them for their lack of a location, so the item is not passed over in silence.
                None => self
                    .holdings(section, &Field { subfields: Vec::new(), ..*field }, &|_| Vec::new()),
            };
            let item = self.item(own, field, home);
            self.holdings[home].items.push(item);
        }
        for (position, own) in of_holdings {
            let Some(home) = anchors.nearest(position).map(|anchor| homes[anchor]) else {
                continue;
            };
            let (item, others) =
                (self.item(own, &fields[position], home), &mut self.holdings[home].items);
            match &mut others[..] {
                all if all.iter().any(|other| other.barcode() == item.barcode()) => {}
                [only] if only.barcode().is_none() => {
                    only.record.extend(item.barcode().map(|own| ("barcode".to_owned(), own.into())))
                }
                _ => others.push(item),
            }
        }
    }

    /// Returns their position. Fields that describe the same holdings add to their lists.
    fn holdings<'f>(
        &mut self,
        section: &Section,
        field: &'f Field<'f>,
        related: &dyn Fn(&Entry) -> Vec<&'f Field<'f>>,
    ) -> usize
    where
        'a: 'f,
    {
        let scope = Scope { record: self.record, field };
        let mut parts = section
            .id
            .as_ref()
            .and_then(|own| own.fill(scope))
            .map_or_else(|| section.local_texts(&OF_HOLDINGS, scope), |id| vec![id]);
        parts.push(section.fields.first().map(|own| own.tag.to_string()).unwrap_or_default());
        let key = digest(parts.iter().map(String::as_str));
        let record = self.valuer.record(&section.statements, scope, related);
        let Some(&known) = self.by_key.get(&key) else {
            let record = self.with_cleared(record, &section.statements);
            self.by_key.insert(key.clone(), self.holdings.len());
            self.holdings.push(Holdings { key, record, items: Vec::new() });
            return self.holdings.len() - 1;
        };
        for (name, value) in record {
            let Value::Array(more) = value else { continue };
            if let Value::Array(list) =
                self.holdings[known].record.entry(name).or_insert_with(|| Value::Array(Vec::new()))
            {
                list.extend(Vec::from_iter(more.into_iter().filter(|own| !list.contains(own))));
            }
        }
        known
    }

    fn item(&mut self, section: &Section, field: &Field, home: usize) -> Item {
        const TEMPORARY: &str = "temporaryLocationId";
        let (scope, holdings) = (Scope { record: self.record, field }, &self.holdings[home]);
        let mut record = self.valuer.record(&section.statements, scope, &|_| Vec::new());
        // Some systems name the present location of an item that is at home too.
        if record.get(TEMPORARY) == holdings.record.get("permanentLocationId") {
            record.remove(TEMPORARY);
        }
        let texts = section.local_texts(&OF_AN_ITEM, scope);
        Item {
            id: section.id.as_ref().and_then(|own| own.fill(scope)),
            likeness: digest(texts.iter().chain([&holdings.key]).map(String::as_str)),
            record: self.with_cleared(record, &section.statements),
        }
    }

    /// Staff may have added a barcode, a suppression or notes, so the lack of those says nothing.
    fn with_cleared(&self, mut record: Json, statements: &[Statement]) -> Json {
        let is_cleared = |own: &&Statement| {
            matches!(
                (&own.source, own.property.kind),
                (Source::First(_), Kind::Text | Kind::Uuid(_))
            ) && own.property.name != "barcode"
                && !own.property.is_required_in(self.valuer.edition.release())
        };
        for own in statements.iter().filter(|_| self.clears).filter(is_cleared) {
            record.entry(own.property.name).or_insert(Value::Null);
        }
        record
    }
}
