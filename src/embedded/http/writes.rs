//! The routes that change records. Bodies are parsed before a request queues for the writer.

use actix_web::{HttpResponse, http::header};
use serde_json::Value;
use uuid::Uuid;

use super::call::{Answer, Call};
use crate::{
    embedded::{
        database::blocking,
        refusal::Refusal,
        write::{delete, hrids, relations},
    },
    model::{
        names::stand_in,
        record::{Properties, Record},
        schema::{self, Kind, METADATA, Release, Shape, property},
        storage::{
            accept,
            complete::present,
            derive::Via,
            tables::{Holds, TITLE_LINKS, Table},
        },
    },
};

const MAX_BATCH: usize = 10_000;

static INSTANCE_BATCH: Shape =
    Shape::closed(
        &[property("instances", Kind::List(&Kind::Object(&schema::INSTANCE))).required()],
    );
static HOLDINGS_BATCH: Shape =
    Shape::closed(&[
        property("holdingsRecords", Kind::List(&Kind::Object(&schema::HOLDINGS))).required()
    ]);
static ITEM_BATCH: Shape =
    Shape::closed(&[property("items", Kind::List(&Kind::Object(&schema::ITEM))).required()]);
static TITLE_LINK_LIST: Shape = Shape::closed(&[
    property("precedingSucceedingTitles", Kind::List(&Kind::Object(&schema::TITLE_LINK)))
        .required(),
    property("totalRecords", Kind::Integer).required(),
]);
static BOUND_WITH: Shape = Shape::closed(&[
    schema::uuid("itemId").required(),
    property(
        "boundWithContents",
        Kind::List(&Kind::Object(&Shape::closed(&[schema::uuid("holdingsRecordId").required()]))),
    )
    .required(),
    METADATA,
]);

pub(super) async fn create(call: &Call, table: &'static Table) -> Answer {
    let record = with_hrids(call, table, vec![one_record(call, table, Via::Post).await?])
        .await?
        .pop()
        .unwrap_or_default();
    let saved = call.write(move |writer| writer.save(table, record, Via::Post)).await;
    let mut saved = match table.holds {
        Holds::Instances => saved.map_err(Refusal::database_error_as_text)?,
        Holds::Relationships => saved.map_err(Refusal::constraint_as_text)?,
        _ => saved?,
    };
    if table.holds == Holds::Instances && call.edition().release() == Release::V28 {
        saved.remove("_version");
    }
    let location = format!("{}/{}", table.path, saved.text("id").unwrap_or_default());
    Ok(HttpResponse::Created().insert_header((header::LOCATION, location)).json(present(
        table,
        saved,
        call.edition(),
    )))
}

pub(super) async fn batch(call: &Call, table: &'static Table) -> Answer {
    let shape = match table.holds {
        Holds::Instances => &INSTANCE_BATCH,
        Holds::Holdings => &HOLDINGS_BATCH,
        _ => &ITEM_BATCH,
    };
    let records = with_hrids(call, table, listed_records(call, table, shape).await?).await?;
    let via = if call.flag("upsert") { Via::BatchUpsert } else { Via::BatchInsert };
    let saved = call.write(move |writer| {
        records.into_iter().try_for_each(|record| writer.save(table, record, via).map(drop))
    });
    let is_one_statement = (table.holds, via) == (Holds::Holdings, Via::BatchUpsert)
        && call.edition().release() >= Release::V30;
    match saved.await {
        Err(refusal) if is_one_statement => Err(refusal.in_the_databases_words()),
        saved => saved,
    }?;
    Ok(HttpResponse::Created().finish())
}

pub(super) async fn replace(call: &Call, table: &'static Table, id: Uuid) -> Answer {
    let record = one_record(call, table, Via::Put).await?;
    let replaced = call.write(move |writer| writer.put(table, id, record)).await;
    no_content(match table.holds {
        Holds::TitleLinks => replaced,
        Holds::Items | Holds::Relationships => replaced.map_err(Refusal::database_error_as_text),
        _ => replaced.map_err(Refusal::constraint_as_text),
    })
}

pub(super) async fn delete(call: &Call, table: &'static Table, id: Uuid) -> Answer {
    no_content(call.write(move |writer| delete::by_id(writer.store, table, id)).await)
}

pub(super) async fn delete_by_query(call: &Call, table: &'static Table) -> Answer {
    let query = call.parameter("query").filter(|query| !query.trim().is_empty()).map(str::to_owned);
    let query = query.ok_or_else(|| {
        Refusal::BadRequest("Expected CQL but query parameter is empty".to_owned())
    })?;
    no_content(call.write(move |writer| delete::by_query(writer.store, table, &query)).await)
}

pub(super) async fn replace_title_links(call: &Call, instance: String) -> Answer {
    let links = listed_records(call, &TITLE_LINKS, &TITLE_LINK_LIST).await?;
    no_content(
        call.write(move |writer| relations::replace_title_links(writer, &instance, links)).await,
    )
}

pub(super) async fn replace_bound_with(call: &Call) -> Answer {
    let (body, edition) = (call.body.clone(), call.edition());
    let request = blocking(move || Ok(accept::parse(&body, &BOUND_WITH, edition)?)).await?;
    let replaced = call.write(move |writer| {
        let contents = request.list("boundWithContents").iter();
        let holdings: Vec<_> =
            contents.filter_map(|content| content["holdingsRecordId"].as_str()).collect();
        relations::replace_bound_with(writer, request.text("itemId").unwrap_or_default(), &holdings)
    });
    no_content(replaced.await)
}

async fn one_record(call: &Call, table: &'static Table, via: Via) -> Result<Record, Refusal> {
    let (body, edition) = (call.body.clone(), call.edition());
    blocking(move || {
        let is_stand_in = table.holds == Holds::ReferenceData
            && serde_json::from_slice(&body).is_ok_and(|row| stand_in::is_one(&row));
        let shape = if is_stand_in { &stand_in::SHAPE } else { table.shape };
        Ok(accept::prepare(table, accept::parse(&body, shape, edition)?, via, edition)?)
    })
    .await
}

async fn listed_records(
    call: &Call,
    table: &'static Table,
    shape: &'static Shape,
) -> Result<Vec<Record>, Refusal> {
    let (body, edition) = (call.body.clone(), call.edition());
    blocking(move || {
        let Some(Value::Array(records)) = accept::parse(&body, shape, edition)?.remove(table.array)
        else {
            return Ok(Vec::new());
        };
        if records.len() > MAX_BATCH {
            let count = records.len();
            return Err(Refusal::TooLarge(format!(
                "Expected a maximum of {MAX_BATCH} records to prevent out of memory but got {count}"
            )));
        }
        let prepare = |element| match element {
            Value::Object(record) => Ok(accept::prepare(table, record, Via::BatchInsert, edition)?),
            _ => Err(Refusal::BadRequest(format!("{} cannot contain null", table.array))),
        };
        records.into_iter().map(prepare).collect()
    })
    .await
}

/// Numbers are drawn in a transaction of their own. Were they given back after a failure,
/// a number that collides with a client's HRID would be drawn again for ever.
async fn with_hrids(
    call: &Call,
    table: &'static Table,
    mut records: Vec<Record>,
) -> Result<Vec<Record>, Refusal> {
    if !records.iter().any(|record| hrids::is_needed(table, record)) {
        return Ok(records);
    }
    call.write(move |writer| hrids::assign(writer.store, table, &mut records).map(|()| records))
        .await
}

fn no_content(outcome: Result<(), Refusal>) -> Answer {
    outcome.map(|()| HttpResponse::NoContent().finish())
}
