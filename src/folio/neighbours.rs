//! Records of other modules that depend on inventory. Storage enforces none of these references.

use std::{collections::HashSet, time::Instant};

use futures::future::join_all;
use reqwest::Method;
use serde_json::Value;
use uuid::Uuid;

use super::{
    Outage, Storage,
    call::Call,
    collection::decode_list,
    presence::{Gap, Route},
};
use crate::model::{
    instructions::Cause,
    record::{PerKind, Record, RecordKind, parse_uuid, values_at},
};

/// Counting every repetition: other modules take request lines of 4096 bytes too.
const IDS_PER_CALL: usize = 50;
const PAGE: usize = 200;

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

    fn module(self) -> &'static str {
        match self {
            Self::OrderLines | Self::Pieces => "orders",
            Self::Loans | Self::Requests => "circulation",
            Self::Reserves => "courses",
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

pub(crate) static CHECKS: [Check; 13] = {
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
        check(Item, ORDER_TITLES, &[&["bindItemIds"]]),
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

    fn module_route(&self) -> Route {
        Route { module: self.dependency().module(), path: self.route() }
    }

    fn query(&self, ids: &[Uuid]) -> String {
        let words = ids.iter().map(Uuid::to_string).collect::<Vec<_>>().join(" ");
        let ids = ids.iter().map(|id| format!("\"{id}\"")).collect::<Vec<_>>().join(" or ");
        let clause = |path: &&[&str]| match path {
            // The one way to search an array that every release of orders takes.
            [list @ ("locations" | "bindItemIds"), ..] => format!("{list} any \"{words}\""),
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
        let values =
            values.flat_map(|own| own.as_array().map_or(std::slice::from_ref(own), Vec::as_slice));
        values.filter_map(Value::as_str).filter_map(parse_uuid).collect()
    }
}

impl Storage {
    /// For each check, which of the records of its kind are referred to.
    /// The modules of the `required` ones are never taken for absent.
    pub(crate) async fn referenced(
        &self,
        checks: &[&Check],
        required: &[Dependency],
        ids: &PerKind<Vec<Uuid>>,
    ) -> Vec<Result<Vec<Uuid>, Gap>> {
        let asked = Instant::now();
        let is_required = |check: &Check| required.contains(&check.dependency());
        let ask = async |check: &Check| {
            if !is_required(check) && self.is_known_to_lack(check.module_route()) {
                return None;
            }
            Some(self.referenced_by(check, &ids[check.kind]).await)
        };
        let answers = join_all(checks.iter().map(|&check| ask(check)).collect::<Vec<_>>()).await;
        // Only now, since one route's answer shows that the module of another is there.
        let judge = |(check, answer): (&&Check, Option<Result<_, _>>)| match answer {
            None => Err(Gap::NotInstalled),
            Some(answer) if is_required(check) => answer.map_err(Gap::Down),
            Some(answer) => {
                answer.map_err(|outage| self.judge(check.module_route(), outage, asked))
            }
        };
        checks.iter().zip(answers).map(judge).collect()
    }

    async fn referenced_by(&self, check: &Check, ids: &[Uuid]) -> Result<Vec<Uuid>, Outage> {
        let mut chunks = ids.chunks(IDS_PER_CALL / check.properties.len());
        // The first call alone, as it may show that the module is absent or down.
        let mut referenced =
            self.referenced_among(check, chunks.next().unwrap_or_default()).await?;
        referenced.extend(
            self.gather(chunks.map(|ids| self.referenced_among(check, ids)).collect()).await?,
        );
        Ok(referenced)
    }

    /// One busy record can fill a page, so we ask again for those not yet found.
    async fn referenced_among(&self, check: &Check, ids: &[Uuid]) -> Result<Vec<Uuid>, Outage> {
        const MOST_IDLE_PAGES: usize = 100;
        let route = check.source.route;
        let (mut open, mut referenced, mut offset) = (ids.to_vec(), Vec::new(), 0);
        while !open.is_empty() {
            let call = Call::to_neighbour(Method::GET, route)
                .with("query", &check.query(&open))
                .with("limit", &PAGE.to_string())
                .with("offset", &offset.to_string());
            let reply = self.read(&call).await?;
            self.note_answer(check.module_route());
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
