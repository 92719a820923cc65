//! Look-ups of instances, holdings, items and their relations.

use std::collections::{HashMap, HashSet};

use reqwest::Method;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::value::RawValue;
use uuid::Uuid;

use super::{
    Collection, Field, Outage, Storage,
    call::{Call, Reply},
    cql::{self, Term},
    links::stored_link,
};
use crate::model::{
    link::{LinkKind, StoredLink},
    record::{Properties, RecordKind, StoredRecord},
    schema::ACCEPTS_ANY_ID,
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
    pub(crate) instance: StoredRecord,
    pub(crate) holdings: Vec<StoredRecord>,
    pub(crate) items: Vec<StoredRecord>,
    pub(crate) links: Vec<StoredLink>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct InstanceSets {
    instance_sets: Vec<RawInstanceSet>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct RawInstanceSet {
    instance: StoredRecord,
    holdings_records: Option<Vec<StoredRecord>>,
    items: Option<Vec<StoredRecord>>,
    super_instance_relationships: Option<Vec<StoredRecord>>,
    sub_instance_relationships: Option<Vec<StoredRecord>>,
    preceding_titles: Option<Vec<StoredRecord>>,
    succeeding_titles: Option<Vec<StoredRecord>>,
}

impl RawInstanceSet {
    /// `None` if a part is missing: taking it for empty would get records deleted or doubled.
    fn complete(self, parts: Parts) -> Option<InstanceSet> {
        let part = |rows: Option<_>, asked: bool| rows.or_else(|| (!asked).then(Vec::new));
        let relations = [
            self.super_instance_relationships,
            self.sub_instance_relationships,
            self.preceding_titles,
            self.succeeding_titles,
        ];
        let mut links = Vec::new();
        for (rows, (_, kind)) in relations.into_iter().zip(RELATION_PARTS) {
            links
                .extend(part(rows, parts.relations)?.into_iter().map(|row| stored_link(kind, row)));
        }
        Some(InstanceSet {
            instance: self.instance,
            holdings: part(self.holdings_records, parts.holdings_and_items)?,
            items: part(self.items, parts.holdings_and_items)?,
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
        let complete: Option<_> =
            instance_sets.into_iter().map(|set| set.complete(parts)).collect();
        complete.ok_or_else(|| Outage::unusable(call.name(), "an instance set lacks a list"))
    }

    pub(crate) async fn records_by(
        &self,
        kind: RecordKind,
        field: Field,
        texts: &[&str],
    ) -> Result<Vec<StoredRecord>, Outage> {
        let terms = texts.iter().map(|text| Term::text(field, text));
        let queries = cql::any_of(&format!("{}==", field.name()), terms, TEXTS_PER_CALL);
        let mut records = self.all_matching(kind.into(), &queries).await?;
        if !records.is_empty() {
            let wanted: HashSet<String> = texts.iter().map(|text| field.fold(text)).collect();
            let value = |record: &StoredRecord| Some(field.fold(record.json.text(field.name())?));
            records.retain(|record| value(record).is_some_and(|value| wanted.contains(&value)));
        }
        Ok(records)
    }

    pub(crate) async fn records_by_id(
        &self,
        kind: RecordKind,
        ids: &[Uuid],
    ) -> Result<Vec<StoredRecord>, Outage> {
        self.all_with(kind.into(), "id==", ids).await
    }

    pub(crate) async fn items_of(&self, holdings: &[Uuid]) -> Result<Vec<StoredRecord>, Outage> {
        self.all_with(RecordKind::Item.into(), "holdingsRecordId==", holdings).await
    }

    /// Some of the instances that a user's query matches, in the order of their ids.
    pub(crate) async fn instances_after(
        &self,
        query: Option<&str>,
        last: Uuid,
        most: usize,
    ) -> Result<Vec<StoredRecord>, Outage> {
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

    /// The rows of a table of reference data. `None` if storage says that it accepts any id.
    pub(super) async fn enforced_rows(
        &self,
        collection: Collection,
    ) -> Result<Option<Vec<StoredRecord>>, Outage> {
        let call = list_call(collection, cql::ALL, PAGE);
        let reply = self.read(&call).await?;
        if decode::<HashMap<&str, &RawValue>>(&call, &reply.body)?.contains_key(ACCEPTS_ANY_ID) {
            return Ok(None);
        }
        let rows = decode_list(&call, &reply, collection.property)?;
        Ok(Some(if rows.len() < PAGE { rows } else { self.all_rows(collection).await? }))
    }

    pub(super) async fn all_with(
        &self,
        collection: Collection,
        relation: &str,
        ids: &[Uuid],
    ) -> Result<Vec<StoredRecord>, Outage> {
        let queries = cql::any_of(relation, ids.iter().copied().map(Term::id), IDS_PER_CALL);
        self.all_matching(collection, &queries).await
    }

    pub(super) async fn all_matching(
        &self,
        collection: Collection,
        queries: &[String],
    ) -> Result<Vec<StoredRecord>, Outage> {
        self.gather(queries.iter().map(|query| self.all_pages(collection, query)).collect()).await
    }

    pub(super) async fn all_pages(
        &self,
        collection: Collection,
        query: &str,
    ) -> Result<Vec<StoredRecord>, Outage> {
        // Nearly every look-up fits one page, and sorting makes storage choose a slower plan.
        let unsorted = self.page(collection, query).await?;
        if unsorted.len() < PAGE {
            return Ok(unsorted);
        }
        let mut records: Vec<StoredRecord> = Vec::new();
        loop {
            let last = records.last().map_or(Uuid::nil(), |record| record.id);
            let page = self.page(collection, &cql::after(query, last)).await?;
            if page.last().is_some_and(|record| record.id <= last) {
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

    pub(super) async fn page(
        &self,
        collection: Collection,
        query: &str,
    ) -> Result<Vec<StoredRecord>, Outage> {
        self.page_of(collection, query, PAGE).await
    }

    async fn page_of(
        &self,
        collection: Collection,
        query: &str,
        limit: usize,
    ) -> Result<Vec<StoredRecord>, Outage> {
        let call = list_call(collection, query, limit);
        decode_list(&call, &self.read(&call).await?, collection.property)
    }

    pub(super) async fn read(&self, call: &Call) -> Result<Reply, Outage> {
        let reply = self.send(call).await?;
        if reply.status == 200 { Ok(reply) } else { Err(reply.into_outage(call)) }
    }
}

fn list_call(collection: Collection, query: &str, limit: usize) -> Call {
    Call::new(Method::GET, collection.path).with("query", query).with("limit", &limit.to_string())
}

pub(super) fn decode_list<T: DeserializeOwned>(
    call: &Call,
    reply: &Reply,
    property: &str,
) -> Result<Vec<T>, Outage> {
    #[derive(Deserialize)]
    struct ResultInfo {
        #[serde(default)]
        diagnostics: Vec<serde_json::Value>,
    }
    let properties: HashMap<&str, &RawValue> = decode(call, &reply.body)?;
    // A stream that fails half way still has status 200, and says so only here.
    if let Some(info) = properties.get("resultInfo") {
        let ResultInfo { diagnostics } = decode(call, info.get().as_bytes())?;
        if let Some(problem) = diagnostics.first() {
            return Err(Outage::unusable(
                call.name(),
                format_args!("the list was cut off: {problem}"),
            ));
        }
    }
    let missing = || Outage::unusable(call.name(), format_args!("`{property}` is missing"));
    decode(call, properties.get(property).ok_or_else(missing)?.get().as_bytes())
}

pub(super) fn decode<'a, T: Deserialize<'a>>(call: &Call, body: &'a [u8]) -> Result<T, Outage> {
    serde_json::from_slice(body).map_err(|error| Outage::unusable(call.name(), error))
}
