//! Look-ups of instances, holdings, items and their relations.

use std::{
    collections::{HashMap, HashSet},
    fmt, iter,
};

use reqwest::Method;
use serde::Deserialize;
use serde_json::value::RawValue;
use uuid::Uuid;

use super::{
    Outage, Storage,
    call::{Call, Reply},
    collection::{Collection, Listed, decode},
    cql::{self, Term},
};
use crate::model::{
    handle::Handle,
    key::Field,
    link::LinkKind,
    metrics::Entity,
    record::{RecordKind, StoredRecord},
    row::{Held, Row},
    schema::ACCEPTS_ANY_ID,
    storage::tables::Table,
};

/// The most that `/inventory-view/instance-set` gives in one call.
const SETS_PER_CALL: usize = 10;
/// The cost of a list of texts grows with its square.
const TEXTS_PER_CALL: usize = 100;
const IDS_PER_CALL: usize = 85;
pub(super) const PAGE: usize = 1000;

/// What to fetch along with an instance.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Parts {
    pub(crate) holdings_and_items: bool,
    pub(crate) relations: bool,
}

impl Parts {
    pub(crate) const RECORDS: Self = Self { holdings_and_items: true, relations: false };
    pub(crate) const RELATIONS: Self = Self { holdings_and_items: false, relations: true };
    pub(crate) const ALL: Self = Self { holdings_and_items: true, relations: true };

    fn names(self) -> impl Iterator<Item = &'static str> {
        let under =
            ["holdingsRecords", "items"].into_iter().filter(move |_| self.holdings_and_items);
        under
            .chain(RELATION_PARTS.map(|(name, _)| name).into_iter().filter(move |_| self.relations))
    }
}

const RELATION_PARTS: [(&str, LinkKind); 4] = [
    ("superInstanceRelationships", LinkKind::Relationship),
    ("subInstanceRelationships", LinkKind::Relationship),
    ("precedingTitles", LinkKind::Succession),
    ("succeedingTitles", LinkKind::Succession),
];

#[derive(Debug)]
pub(crate) struct InstanceSet {
    pub(crate) instance: Held,
    pub(crate) holdings: Vec<Held>,
    pub(crate) items: Vec<Held>,
    pub(crate) links: Vec<Held>,
}

impl InstanceSet {
    pub(crate) fn into_rows(self) -> impl Iterator<Item = Held> {
        iter::once(self.instance).chain(self.holdings).chain(self.items).chain(self.links)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct InstanceSets<'a> {
    #[serde(borrow)]
    instance_sets: Vec<RawInstanceSet<'a>>,
}

type RawRows<'a> = Option<Vec<&'a RawValue>>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct RawInstanceSet<'a> {
    instance: &'a RawValue,
    holdings_records: RawRows<'a>,
    items: RawRows<'a>,
    super_instance_relationships: RawRows<'a>,
    sub_instance_relationships: RawRows<'a>,
    preceding_titles: RawRows<'a>,
    succeeding_titles: RawRows<'a>,
}

impl RawInstanceSet<'_> {
    fn read(self, call: &Call, parts: Parts) -> Result<InstanceSet, Outage> {
        let unusable = |problem: &dyn fmt::Display| Outage::unusable(call.name(), problem);
        let part = |entity: Entity, rows: RawRows, asked: bool| match rows {
            // Taking it for empty would get records deleted or doubled.
            None if asked => Err(unusable(&"an instance set lacks a list")),
            rows => Collection::from(entity).read_all(call, rows.unwrap_or_default()),
        };
        let relations = [
            self.super_instance_relationships,
            self.sub_instance_relationships,
            self.preceding_titles,
            self.succeeding_titles,
        ];
        let mut links = Vec::new();
        for (rows, (_, kind)) in relations.into_iter().zip(RELATION_PARTS) {
            links.extend(part(kind.into(), rows, parts.relations)?);
        }
        Ok(InstanceSet {
            instance: Row::read(Entity::Instance, self.instance.get())
                .map_err(|error| unusable(&error))?
                .into(),
            holdings: part(
                Entity::HoldingsRecord,
                self.holdings_records,
                parts.holdings_and_items,
            )?,
            items: part(Entity::Item, self.items, parts.holdings_and_items)?,
            links,
        })
    }
}

impl Storage {
    pub(crate) async fn sets_by_id(
        &self,
        ids: &[Uuid],
        parts: Parts,
    ) -> Result<Vec<InstanceSet>, Outage> {
        self.sets(cql::any_of("id==", ids.iter().copied().map(Term::id), SETS_PER_CALL), parts)
            .await
    }

    pub(crate) async fn sets_by(
        &self,
        field: Field,
        texts: &[&str],
        parts: Parts,
    ) -> Result<Vec<InstanceSet>, Outage> {
        let (mut exact, mut too_long) = (Vec::new(), Vec::new());
        for &text in texts {
            match Term::text(field, text) {
                term @ Term::Exact(_) => exact.push(term),
                Term::Prefix(_) => too_long.push(text),
            }
        }
        let queries = cql::any_of(&format!("{}==", field.name()), exact, SETS_PER_CALL);
        let mut sets = self.sets(queries, parts).await?;
        // A prefix may fill a page with other instances, and instance sets are not paged.
        let found = self.records_by(RecordKind::Instance, field, &too_long).await?;
        let ids: Vec<Uuid> = found.iter().map(|instance| instance.id).collect();
        sets.extend(self.sets_by_id(&ids, parts).await?);
        Ok(sets)
    }

    async fn sets(&self, queries: Vec<String>, parts: Parts) -> Result<Vec<InstanceSet>, Outage> {
        self.gather(queries.iter().map(|query| self.page_of_sets(query, parts)).collect()).await
    }

    async fn page_of_sets(&self, query: &str, parts: Parts) -> Result<Vec<InstanceSet>, Outage> {
        let call = Call::new(Method::GET, "/inventory-view/instance-set")
            .with("query", query)
            .with("limit", &SETS_PER_CALL.to_string())
            .with("instance", "true");
        let call = parts.names().fold(call, |call, part| call.with(part, "true"));
        let reply = self.read(&call).await?;
        let InstanceSets { instance_sets } = decode(&call, &reply.body)?;
        instance_sets.into_iter().map(|set| set.read(&call, parts)).collect()
    }

    pub(crate) async fn records_by(
        &self,
        kind: RecordKind,
        field: Field,
        texts: &[&str],
    ) -> Result<Vec<Held>, Outage> {
        let terms = texts.iter().map(|text| Term::text(field, text));
        let queries = cql::any_of(&format!("{}==", field.name()), terms, TEXTS_PER_CALL);
        let mut records: Vec<Held> = self.all_matching(kind.into(), &queries).await?;
        if !records.is_empty() {
            let wanted: HashSet<Handle> =
                texts.iter().map(|text| Handle::value(kind, field, text)).collect();
            records.retain(|record| {
                record.signs.key(field).is_some_and(|value| wanted.contains(&value))
            });
        }
        Ok(records)
    }

    pub(crate) async fn records_by_id(
        &self,
        entity: impl Into<Entity>,
        ids: &[Uuid],
    ) -> Result<Vec<Held>, Outage> {
        self.all_with(entity.into().into(), "id==", ids).await
    }

    pub(crate) async fn items_of(&self, holdings: &[Uuid]) -> Result<Vec<Held>, Outage> {
        self.all_with(RecordKind::Item.into(), "holdingsRecordId==", holdings).await
    }

    /// Some of the instances that a user's query matches, in the order of their ids.
    pub(crate) async fn instances_after(
        &self,
        query: Option<&str>,
        last: Uuid,
        most: usize,
    ) -> Result<Vec<Held>, Outage> {
        let query = cql::after(query.map_or(cql::ALL, cql::unsorted), last);
        self.page_of(RecordKind::Instance.into(), &query, most).await
    }

    pub(super) async fn all_rows(
        &self,
        collection: Collection,
    ) -> Result<Vec<StoredRecord>, Outage> {
        self.all_pages(collection, cql::ALL).await
    }

    /// Beyond a thousand, FOLIO only estimates.
    pub(super) async fn rough_count(&self, collection: Collection) -> Result<u64, Outage> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Counted {
            total_records: u64,
        }
        let call = Call::new(Method::GET, collection.path).with("limit", "1");
        Ok(decode::<Counted>(&call, &self.read(&call).await?.body)?.total_records)
    }

    /// The ids in a table of reference data. `None` if storage says that it accepts any id.
    pub(crate) async fn enforced_ids(
        &self,
        table: &Table,
    ) -> Result<Option<HashSet<Uuid>>, Outage> {
        let collection = Collection::of(table);
        let call = list_call(collection, cql::ALL, PAGE);
        let reply = self.read(&call).await?;
        if decode::<HashMap<&str, &RawValue>>(&call, &reply.body)?.contains_key(ACCEPTS_ANY_ID) {
            return Ok(None);
        }
        let rows: Vec<StoredRecord> = collection.rows(&call, &reply)?;
        let rows = if rows.len() < PAGE { rows } else { self.all_rows(collection).await? };
        Ok(Some(rows.iter().map(|row| row.id).collect()))
    }

    pub(super) async fn all_with<T: Listed>(
        &self,
        collection: Collection,
        relation: &str,
        ids: &[Uuid],
    ) -> Result<Vec<T>, Outage> {
        let queries = cql::any_of(relation, ids.iter().copied().map(Term::id), IDS_PER_CALL);
        self.all_matching(collection, &queries).await
    }

    pub(super) async fn all_matching<T: Listed>(
        &self,
        collection: Collection,
        queries: &[String],
    ) -> Result<Vec<T>, Outage> {
        self.gather(queries.iter().map(|query| self.all_pages(collection, query)).collect()).await
    }

    pub(super) async fn all_pages<T: Listed>(
        &self,
        collection: Collection,
        query: &str,
    ) -> Result<Vec<T>, Outage> {
        // Nearly every look-up fits one page, and sorting makes storage choose a slower plan.
        let unsorted = self.page(collection, query).await?;
        if unsorted.len() < PAGE {
            return Ok(unsorted);
        }
        let mut records: Vec<T> = Vec::new();
        loop {
            let last = records.last().map_or(Uuid::nil(), |record| record.id());
            let page: Vec<T> = self.page(collection, &cql::after(query, last)).await?;
            if page.last().is_some_and(|record| record.id() <= last) {
                let call = format!("GET {}", collection.path);
                return Err(Outage::unusable(call, "the pages are not sorted by id"));
            }
            let is_last = page.len() < PAGE;
            records.extend(page);
            if is_last {
                return Ok(records);
            }
        }
    }

    pub(super) async fn page<T: Listed>(
        &self,
        collection: Collection,
        query: &str,
    ) -> Result<Vec<T>, Outage> {
        self.page_of(collection, query, PAGE).await
    }

    async fn page_of<T: Listed>(
        &self,
        collection: Collection,
        query: &str,
        limit: usize,
    ) -> Result<Vec<T>, Outage> {
        let call = list_call(collection, query, limit);
        collection.rows(&call, &self.read(&call).await?)
    }

    pub(super) async fn read(&self, call: &Call) -> Result<Reply, Outage> {
        let reply = self.send(call).await?;
        if reply.status == 200 { Ok(reply) } else { Err(reply.into_outage(call)) }
    }
}

fn list_call(collection: Collection, query: &str, limit: usize) -> Call {
    Call::new(Method::GET, collection.path).with("query", query).with("limit", &limit.to_string())
}
