//! A stored record set in the shape in which it can be sent back, without what ties it to its tenant.

mod relations;

use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

pub(crate) use self::relations::{Purpose, siblings_of};
use super::{
    link::{RelationList, SiblingKind},
    names::{Visit, Walk},
    record::{
        Properties, Record,
        RecordKind::{self, Holdings, Instance, Item},
    },
    relation::{BOUND_INTO_PROPERTY, BOUND_WITH_PROPERTY},
    remark,
    row::{Held, Row},
    schema::{Property, Release},
    scheme::Scheme,
    state::State,
};

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct FetchedSet {
    pub(crate) instance: Record,
    holdings_records: Vec<Record>,
    instance_relations: relations::Lists,
}

impl FetchedSet {
    /// `own` has the set, and `others` the bound-with parts and the records that its links lead to.
    pub(crate) fn for_hrid(instance: &Row, own: &State, others: &State, purpose: Purpose) -> Self {
        let mut set = Self::new(instance, own, others, Scheme::Hrid);
        remark::remove_all(&mut set.instance);
        Self { instance_relations: relations::lists(instance, own, others, purpose), ..set }
    }

    /// The shared routes write no relations, and show storage's rows as they are.
    pub(crate) fn shared(instance: &Row, own: &State, scheme: Scheme) -> Self {
        let set = Self::new(instance, own, &State::default(), scheme);
        Self { instance_relations: relations::rows(instance, own), ..set }
    }

    /// Adds the siblings that are reached through others.
    pub(crate) fn with_derived(mut self, derived: &[(SiblingKind, Uuid)], others: &State) -> Self {
        for &(kind, id) in derived {
            if let Some(other) = others.get(Instance, id) {
                relations::add_derived(&mut self.instance_relations, kind, other);
            }
        }
        self
    }

    /// Visits each place that refers to reference data.
    pub(crate) fn each_site(&mut self, release: Release, visit: Visit) {
        let mut walk = Walk::new(release, visit);
        walk.instance(&mut self.instance);
        self.holdings_records.iter_mut().for_each(|holdings| walk.holdings(holdings));
        for list in RelationList::ALL {
            let entries = self.instance_relations.get_mut(list.name()).into_iter().flatten();
            entries.filter_map(Value::as_object_mut).for_each(|entry| walk.entry(list, entry));
        }
    }

    fn new(instance: &Row, own: &State, others: &State, scheme: Scheme) -> Self {
        let item = |item: &Held| {
            let ids = others.parts_of(item).filter_map(|part| part.lower());
            let bound =
                ids.filter(|id| Some(*id) != item.parent).filter_map(|id| others.get(Holdings, id));
            let bound = by_hrid(bound).map(|holdings| json!({ "hrid": holdings.hrid }));
            with_list(portable(Item, item, scheme), BOUND_WITH_PROPERTY, bound.collect()).into()
        };
        let holdings = |holdings: &Held| {
            let items = by_hrid(own.items_of(holdings.id)).map(item);
            let record = with_list(portable(Holdings, holdings, scheme), "items", items.collect());
            let hosts =
                others.parts_of(holdings).filter_map(|part| others.get(Item, part.upper()?));
            with_list(
                record,
                BOUND_INTO_PROPERTY,
                by_hrid(hosts).map(|item| host(item, others)).collect(),
            )
        };
        Self {
            instance: portable(Instance, instance, scheme),
            holdings_records: by_hrid(own.holdings_of(instance.id)).map(holdings).collect(),
            instance_relations: relations::Lists::new(),
        }
    }
}

/// What staff need to find another title's item.
fn host(item: &Row, others: &State) -> Value {
    let instance = others.title_of(item).and_then(|id| others.get(Instance, id));
    let text = |row: &Row, name| row.text.open().scalar(name).map(str::to_owned);
    let properties = [
        ("hrid", text(item, "hrid")),
        ("barcode", text(item, "barcode")),
        ("instanceHrid", instance.and_then(|own| text(own, "hrid"))),
        ("title", instance.and_then(|own| text(own, "title"))),
    ];
    properties.into_iter().filter_map(|(name, text)| Some((name, text?))).collect()
}

fn with_list(mut record: Record, name: &str, list: Vec<Value>) -> Record {
    record.extend((!list.is_empty()).then(|| (name.to_owned(), list.into())));
    record
}

pub(crate) fn by_hrid<'a>(
    records: impl Iterator<Item = &'a Held>,
) -> impl Iterator<Item = &'a Held> {
    let mut sorted = Vec::from_iter(records);
    sorted.sort_by_key(|own| &own.hrid);
    sorted.into_iter()
}

/// Without the ids that tie a record to this tenant, nor an HRID that the scheme does not go by.
fn portable(kind: RecordKind, record: &Row, scheme: Scheme) -> Record {
    let mut record = record.text.open();
    // Storage keeps a retired property on old records, and refuses it when it is sent back.
    record.retain(|name, _| !kind.shape().property(name).is_some_and(Property::is_retired));
    record.remove("id");
    kind.parent_property().and_then(|parent| record.remove(parent));
    let goes_by_hrid =
        if kind == Instance { scheme == Scheme::Hrid } else { scheme.finds_holdings_by_hrid() };
    if !goes_by_hrid {
        record.remove("hrid");
    }
    record
}
