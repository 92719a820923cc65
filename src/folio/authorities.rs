//! The client for mod-entities-links: authorities, their source files, and their links to instances.

use std::collections::HashSet;

use reqwest::Method;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    Outage, Storage,
    call::{Call, Reply},
    collection::{Collection, Listed, decode, decode_list},
    cql::{self, Term},
};
use crate::model::{
    authority::{LINK_ROWS, SourceFile},
    failure::Refusal,
    key::Field,
    metrics::Entity,
    record::{Properties, Record, StoredRecord, next_version},
    row::{Held, Row},
    storage::tables,
};

const SOURCE_FILES: Collection = Collection::at("/authority-source-files", "authoritySourceFiles");
const LINKS: &str = "/links/instances/{id}";
const TERMS_PER_CALL: usize = 50;
/// The module's limit.
const PAGE: usize = 2000;

/// What the module says to a write that it has understood.
pub(crate) enum Ruling<T> {
    Accepted(T),
    /// The record exists already, or has another version by now.
    Overtaken(Refusal),
    Refused(Refusal),
}

impl Storage {
    /// `None` if the tenant lacks the module. Other authorities may be among them.
    pub(crate) async fn authorities_named(
        &self,
        natural_ids: &[&str],
    ) -> Result<Option<Vec<Held>>, Outage> {
        // The module neither stores U+0000 nor folds as inventory storage does.
        let texts = natural_ids.iter().filter(|text| !text.contains('\0'));
        let terms = texts.map(|text| Term::text(Field::Barcode, text));
        self.authorities(cql::any_of("naturalId==", terms, TERMS_PER_CALL)).await
    }

    /// `None` if the tenant lacks the module.
    pub(crate) async fn authorities_by_id(
        &self,
        ids: &[Uuid],
    ) -> Result<Option<Vec<Held>>, Outage> {
        self.authorities(cql::any_of("id==", ids.iter().copied().map(Term::id), TERMS_PER_CALL))
            .await
    }

    async fn authorities(&self, queries: Vec<String>) -> Result<Option<Vec<Held>>, Outage> {
        // No call is no answer from the module.
        if queries.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let reads =
            queries.iter().map(|query| self.paged(Entity::Authority.into(), query)).collect();
        self.unless_absent(tables::of(Entity::Authority).path, self.gather(reads)).await
    }

    pub(crate) async fn source_files(&self) -> Result<Vec<StoredRecord>, Outage> {
        self.paged(SOURCE_FILES, cql::ALL).await
    }

    async fn paged<T: Listed>(
        &self,
        collection: Collection,
        query: &str,
    ) -> Result<Vec<T>, Outage> {
        let (mut rows, mut seen) = (Vec::new(), HashSet::new());
        for offset in (0..).step_by(PAGE) {
            let call = Call::to_neighbour(Method::GET, collection.path)
                .with("query", query)
                .with("limit", &PAGE.to_string())
                .with("offset", &usize::to_string(&offset));
            let page: Vec<T> = collection.rows(&call, &self.read(&call).await?)?;
            let (is_full, known) = (page.len() == PAGE, rows.len());
            rows.extend(page.into_iter().filter(|row| seen.insert(row.id())));
            if !is_full || rows.len() == known {
                break;
            }
        }
        Ok(rows)
    }

    /// All in one row. `None` if there are none, or the tenant lacks the module.
    pub(crate) async fn link_rows(&self, instance: Uuid) -> Result<Option<Held>, Outage> {
        let call = Call::to_neighbour(Method::GET, LINKS).of(instance);
        let read = async { decode_list(&call, &self.read(&call).await?, LINK_ROWS) };
        let rows: Vec<Value> = self.unless_absent(LINKS, read).await?.unwrap_or_default();
        let all = |rows: Vec<Value>| {
            Record::from_iter([
                ("id".to_owned(), json!(instance)),
                (LINK_ROWS.to_owned(), rows.into()),
            ])
        };
        Ok((!rows.is_empty()).then(|| Row::stored((Entity::AuthorityLink, instance), &all(rows))))
    }

    pub(crate) async fn replace_link_rows(
        &self,
        instance: Uuid,
        rows: &Row,
    ) -> Result<Ruling<()>, Outage> {
        let body = json!({ LINK_ROWS: rows.text.open().list(LINK_ROWS) }).to_string();
        self.ruling(
            Call::to_neighbour(Method::PUT, LINKS).of(instance).sending(body),
            |_, _| Ok(()),
        )
        .await
    }

    pub(crate) async fn create_source_file(
        &self,
        file: &SourceFile,
    ) -> Result<Ruling<StoredRecord>, Outage> {
        let SourceFile { id, code, name, start_number } = file;
        let mut body = json!({ "code": code, "name": name, "hridManagement": { "startNumber": start_number } });
        id.iter().for_each(|id| body["id"] = json!(id));
        let call = Call::to_neighbour(Method::POST, SOURCE_FILES.path).sending(body.to_string());
        self.ruling(call, |call, reply| decode(call, &reply.body)).await
    }

    /// Uses up a number of the file's sequence.
    pub(crate) async fn draw_natural_id(&self, file: Uuid) -> Result<Ruling<String>, Outage> {
        let call = Call::to_neighbour(Method::POST, "/authority-source-files/{id}/hrid").of(file);
        self.ruling(call, |call, reply| {
            let drawn = decode::<Record>(call, &reply.body)?.text("hrid").map(str::to_owned);
            drawn.ok_or_else(|| Outage::unusable(call.name(), "`hrid` is missing"))
        })
        .await
    }

    pub(crate) async fn create_authority(&self, new: Record) -> Result<Ruling<Record>, Outage> {
        let call = Call::to_neighbour(Method::POST, tables::of(Entity::Authority).path)
            .sending(Value::from(new).to_string());
        self.ruling(call, |call, reply| decode(call, &reply.body)).await
    }

    pub(crate) async fn replace_authority(
        &self,
        id: Uuid,
        mut next: Record,
    ) -> Result<Ruling<Record>, Outage> {
        let call = Call::to_neighbour(Method::PUT, "/authority-storage/authorities/{id}").of(id);
        let call = call.sending(Value::from(next.clone()).to_string());
        next.insert(
            "_version".to_owned(),
            next_version(next.get("_version").and_then(Value::as_i64)).into(),
        );
        self.ruling(call, |_, _| Ok(next)).await
    }

    async fn ruling<T>(
        &self,
        call: Call,
        read: impl FnOnce(&Call, &Reply) -> Result<T, Outage>,
    ) -> Result<Ruling<T>, Outage> {
        const DUPLICATES: [&str; 5] = ["104", "106", "109", "110", "111"];
        let reply = self.send(&call).await?;
        if reply.is_success() {
            return read(&call, &reply).map(Ruling::Accepted);
        }
        let refusal = Refusal::from_storage(reply.status, &reply.text());
        let message = Value::from(refusal.message.open());
        let is_duplicate = DUPLICATES.iter().any(|code| message["errors"][0]["code"] == *code);
        match reply.status {
            // Two updates at the same moment give a 500.
            409 | 500 => Ok(Ruling::Overtaken(refusal)),
            422 if is_duplicate => Ok(Ruling::Overtaken(refusal)),
            400 | 404 | 413 | 422 => Ok(Ruling::Refused(refusal)),
            _ => Err(reply.into_outage(&call)),
        }
    }
}
