//! Look-ups of instances, holdings, items and their relations.

use std::collections::HashSet;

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
    metrics::Entity,
    record::{RecordKind, StoredRecord},
    row::Held,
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

    /// The lists of an instance set that are asked for.
    fn lists(self) -> impl Iterator<Item = (&'static str, Entity, Take)> {
        use Entity::{InstanceRelationship as Relationship, InstanceTitleSuccession as Succession};
        let all: [(_, _, Take); 6] = [
            ("holdingsRecords", Entity::HoldingsRecord, |set| set.holdings_records.take()),
            ("items", Entity::Item, |set| set.items.take()),
            ("superInstanceRelationships", Relationship, |set| set.parents.take()),
            ("subInstanceRelationships", Relationship, |set| set.children.take()),
            ("precedingTitles", Succession, |set| set.preceding_titles.take()),
            ("succeedingTitles", Succession, |set| set.succeeding_titles.take()),
        ];
        all.into_iter().filter(move |(_, entity, _)| {
            entity.record_kind().map_or(self.relations, |_| self.holdings_and_items)
        })
    }
}

type RawRows<'a> = Option<Vec<&'a RawValue>>;
type Take = for<'a> fn(&mut InstanceSet<'a>) -> RawRows<'a>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct InstanceSets<'a> {
    instance_sets: Vec<InstanceSet<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
struct InstanceSet<'a> {
    instance: &'a RawValue,
    holdings_records: RawRows<'a>,
    items: RawRows<'a>,
    #[serde(rename = "superInstanceRelationships")]
    parents: RawRows<'a>,
    #[serde(rename = "subInstanceRelationships")]
    children: RawRows<'a>,
    preceding_titles: RawRows<'a>,
    succeeding_titles: RawRows<'a>,
}

impl Storage {
    /// The instances, with their `parts`.
    pub(crate) async fn sets_by_id(&self, ids: &[Uuid], parts: Parts) -> Result<Vec<Held>, Outage> {
        self.sets(cql::any_of("id==", ids.iter().copied().map(Term::id), SETS_PER_CALL), parts)
            .await
    }

    pub(crate) async fn sets_by(
        &self,
        field: Field,
        texts: &[&str],
        parts: Parts,
    ) -> Result<Vec<Held>, Outage> {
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

    async fn sets(&self, queries: Vec<String>, parts: Parts) -> Result<Vec<Held>, Outage> {
        self.gather(queries.iter().map(|query| self.page_of_sets(query, parts)).collect()).await
    }

    async fn page_of_sets(&self, query: &str, parts: Parts) -> Result<Vec<Held>, Outage> {
        let call = Call::new(Method::GET, "/inventory-view/instance-set")
            .with("query", query)
            .with("limit", &SETS_PER_CALL.to_string())
            .with("instance", "true");
        let call = parts.lists().fold(call, |call, (name, ..)| call.with(name, "true"));
        let (reply, mut rows) = (self.read(&call).await?, Vec::new());
        for mut set in decode::<InstanceSets>(&call, &reply.body)?.instance_sets {
            rows.extend(
                Collection::from(Entity::Instance).read_all::<Held>(&call, vec![set.instance])?,
            );
            for (name, entity, list) in parts.lists() {
                // Taking it for empty would get records deleted or doubled.
                let lacking =
                    || Outage::unusable(call.name(), format_args!("a set lacks `{name}`"));
                let list = list(&mut set).ok_or_else(lacking)?;
                rows.extend(Collection::from(entity).read_all::<Held>(&call, list)?);
            }
        }
        Ok(rows)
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

    pub(super) async fn page_of<T: Listed>(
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

pub(super) fn list_call(collection: Collection, query: &str, limit: usize) -> Call {
    Call::new(Method::GET, collection.path).with("query", query).with("limit", &limit.to_string())
}
