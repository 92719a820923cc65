//! Records of other modules that depend on inventory. Storage enforces none of these references.

use std::{
    collections::HashSet,
    time::{Duration, Instant},
};

use reqwest::Method;
use serde_json::Value;
use uuid::Uuid;

use super::{Outage, Storage, call::Call, memo::Memo, read::decode_list};
use crate::model::{
    instructions::Cause,
    record::{Record, RecordKind, parse_uuid, values_at},
};

/// Counting every repetition: other modules take request lines of 4096 bytes too.
const IDS_PER_CALL: usize = 50;
const PAGE: usize = 200;
const ABSENT_FOR: Duration = Duration::from_secs(300);

/// The routes that a tenant was found to lack.
pub(super) type AbsentRoutes = Memo<&'static str, ()>;

/// A kind of record that can need an instance, holdings or an item to stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dependency {
    OrderLines,
    Pieces,
    Loans,
    Requests,
    Reserves,
}

impl Dependency {
    pub(crate) fn cause(self) -> Cause {
        match self {
            Self::OrderLines => Cause::PoLineReference,
            Self::Pieces => Cause::PieceReference,
            Self::Loans => Cause::OpenLoan,
            Self::Requests => Cause::OpenRequest,
            Self::Reserves => Cause::CourseReserve,
        }
    }
}

struct Source {
    dependency: Dependency,
    route: &'static str,
    list: &'static str,
    /// For records that count only while they are open: the CQL, and the property it reads.
    if_open: Option<(&'static str, &'static [&'static str])>,
}

const fn source(dependency: Dependency, route: &'static str, list: &'static str) -> Source {
    Source { dependency, route, list, if_open: None }
}

const ORDER_LINES: Source = source(Dependency::OrderLines, "/orders-storage/po-lines", "poLines");
/// A package order line reaches its instances through titles.
const ORDER_TITLES: Source = source(Dependency::OrderLines, "/orders-storage/titles", "titles");
const PIECES: Source = source(Dependency::Pieces, "/orders-storage/pieces", "pieces");
const RESERVES: Source = source(Dependency::Reserves, "/coursereserves/reserves", "reserves");
const LOANS: Source = Source {
    if_open: Some(("status.name==Open", &["status", "name"])),
    ..source(Dependency::Loans, "/loan-storage/loans", "loans")
};
const REQUESTS: Source = Source {
    if_open: Some((r#"status=="Open*""#, &["status"])),
    ..source(Dependency::Requests, "/request-storage/requests", "requests")
};

/// One question to another module.
pub(crate) struct Check {
    pub(crate) kind: RecordKind,
    source: Source,
    /// The paths of the properties that refer to the record.
    properties: &'static [&'static [&'static str]],
}

const fn check(
    kind: RecordKind,
    source: Source,
    properties: &'static [&'static [&'static str]],
) -> Check {
    Check { kind, source, properties }
}

pub(crate) static CHECKS: [Check; 12] = {
    use RecordKind::{Holdings, Instance, Item};
    [
        check(Instance, ORDER_LINES, &[&["instanceId"]]),
        check(Instance, ORDER_TITLES, &[&["instanceId"]]),
        check(Instance, REQUESTS, &[&["instanceId"]]),
        check(Instance, RESERVES, &[&["copiedItem", "instanceId"]]),
        check(Holdings, ORDER_LINES, &[&["locations", "holdingId"]]),
        check(Holdings, PIECES, &[&["holdingId"]]),
        check(Holdings, REQUESTS, &[&["holdingsRecordId"]]),
        check(Holdings, RESERVES, &[&["copiedItem", "holdingsId"]]),
        check(Item, PIECES, &[&["itemId"], &["bindItemId"]]),
        check(Item, LOANS, &[&["itemId"]]),
        check(Item, REQUESTS, &[&["itemId"]]),
        check(Item, RESERVES, &[&["itemId"]]),
    ]
};

impl Check {
    pub(crate) fn dependency(&self) -> Dependency {
        self.source.dependency
    }

    pub(crate) fn route(&self) -> &'static str {
        self.source.route
    }

    fn query(&self, ids: &[Uuid]) -> String {
        let ids = ids.iter().map(|id| format!("\"{id}\"")).collect::<Vec<_>>().join(" or ");
        let clause = |path: &&[&str]| match path {
            ["locations", name] => format!("locations =/@{name} ({ids})"),
            _ => format!("{}==({ids})", path.join(".")),
        };
        let any = self.properties.iter().map(clause).collect::<Vec<_>>().join(" or ");
        self.source.if_open.map_or(any.clone(), |(open, _)| format!("{any} and {open}"))
    }

    fn ids_in(&self, row: &Record) -> Vec<Uuid> {
        let status = self.source.if_open.and_then(|(_, path)| values_at(row, path).pop()?.as_str());
        if status.is_some_and(|status| status.starts_with("Closed")) {
            return Vec::new();
        }
        let values = self.properties.iter().flat_map(|path| values_at(row, path));
        values.filter_map(Value::as_str).filter_map(parse_uuid).collect()
    }
}

impl Storage {
    /// Which of the records are referred to. A module that the tenant lacks refers to none.
    pub(crate) async fn referenced(
        &self,
        check: &Check,
        ids: &[Uuid],
    ) -> Result<Vec<Uuid>, Outage> {
        let mut chunks = ids.chunks(IDS_PER_CALL / check.properties.len());
        // The first call alone, as it may show that the module is absent or down.
        let mut referenced =
            self.referenced_among(check, chunks.next().unwrap_or_default()).await?;
        referenced.extend(
            self.gather(chunks.map(|ids| self.referenced_among(check, ids)).collect()).await?,
        );
        Ok(referenced)
    }

    /// `None` if the tenant lacks the module, which is then not asked again for a while.
    pub(super) async fn unless_absent<T>(
        &self,
        route: &'static str,
        read: impl Future<Output = Result<T, Outage>>,
    ) -> Result<Option<T>, Outage> {
        let absent = &self.common.absent_routes;
        if absent.get(self, route).is_some() {
            return Ok(None);
        }
        match read.await {
            Err(outage) if outage.is_absent_module() => {
                absent.put(self, route, (), Instant::now() + ABSENT_FOR);
                Ok(None)
            }
            read => read.map(Some),
        }
    }

    /// One busy record can fill a page, so we ask again for those not yet found.
    async fn referenced_among(&self, check: &Check, ids: &[Uuid]) -> Result<Vec<Uuid>, Outage> {
        const MOST_IDLE_PAGES: usize = 100;
        let route = check.source.route;
        let (mut open, mut referenced, mut offset) = (ids.to_vec(), Vec::new(), 0);
        let _share = self.gate.neighbours.acquire().await;
        while !open.is_empty() {
            let call = Call::new(Method::GET, route)
                .with("query", &check.query(&open))
                .with("limit", &PAGE.to_string())
                .with("offset", &offset.to_string());
            let Some(reply) = self.unless_absent(route, self.read(&call)).await? else { break };
            let rows: Vec<Record> = decode_list(&call, &reply, check.source.list)?;
            let named: HashSet<Uuid> = rows.iter().flat_map(|row| check.ids_in(row)).collect();
            let found_before = referenced.len();
            referenced.extend(open.extract_if(.., |id| named.contains(id)));
            offset = match referenced.len() > found_before {
                true => 0,
                false if rows.len() < PAGE => break,
                false if offset < MOST_IDLE_PAGES * PAGE => offset + PAGE,
                false => return Err(Outage::unusable(call.name(), "the list does not end")),
            };
        }
        Ok(referenced)
    }
}
