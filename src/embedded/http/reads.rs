//! Reading one record, or a page of them.

use serde_json::{Value, json};

use super::call::{Answer, Call, json_reply, path_id};
use crate::{
    embedded::{
        database::{Store, blocking},
        refusal::Refusal,
        search::{Search, Window},
        write::is_enforced,
    },
    model::{
        record::Properties,
        schema::{self, Kind, Shape, property},
        storage::{
            accept,
            complete::present,
            flaw::Problem,
            tables::{Holds, Table},
        },
    },
};

const DEFAULT_LIMIT: usize = 10;

static RETRIEVAL: Shape = Shape::open(&[
    schema::text("query"),
    property("offset", Kind::Integer),
    property("limit", Kind::Integer),
]);

pub(super) async fn get(call: &Call, table: &'static Table, id: &str) -> Answer {
    if table.holds == Holds::Relationships {
        return Err(Refusal::BadRequest(
            "A relationship cannot be read by id; query for id==<id>".to_owned(),
        ));
    }
    let id = path_id(id).map_err(|refusal| {
        if table.holds == Holds::Instances { refusal } else { Refusal::not_found() }
    })?;
    let read = move |store: &Store| {
        let entry = store.by_id(table, id)?.ok_or_else(Refusal::not_found)?;
        Ok(Value::from(present(table, store.record(table, entry.row)?, store.edition)).to_string())
    };
    call.read(read).await.map(json_reply)
}

pub(super) async fn list(call: &Call, table: &'static Table) -> Answer {
    let window = window(call.number("offset")?, call.number("limit")?);
    page(call, table, call.parameter("query").map(str::to_owned), window).await
}

pub(super) async fn retrieve(call: &Call, table: &'static Table) -> Answer {
    let (body, edition) = (call.body.clone(), call.edition());
    let request = blocking(move || Ok(accept::parse(&body, &RETRIEVAL, edition)?)).await?;
    let number = |name: &str| {
        let given = request.get(name).and_then(Value::as_i64);
        let negative = |number: i64| {
            Problem::new("must be greater than or equal to 0", name, number.to_string())
                .with_code("jakarta.validation.constraints.DecimalMin.message")
        };
        given.map(|number| usize::try_from(number).map_err(|_| negative(number))).transpose()
    };
    let window = window(number("offset")?, number("limit")?);
    page(call, table, request.text("query").map(str::to_owned), window).await
}

fn window(offset: Option<usize>, limit: Option<usize>) -> Window {
    Window { offset: offset.unwrap_or(0), limit: limit.unwrap_or(DEFAULT_LIMIT) }
}

async fn page(call: &Call, table: &'static Table, query: Option<String>, window: Window) -> Answer {
    match call.read(move |store| render_page(store, table, query.as_deref(), window)).await {
        Err(Refusal::Query(reason)) if table.holds == Holds::Relationships => {
            Err(Refusal::Unstorable(reason))
        }
        rendered => rendered.map(json_reply),
    }
}

fn render_page(
    store: &Store,
    table: &Table,
    query: Option<&str>,
    window: Window,
) -> Result<String, Refusal> {
    let (entries, total) = Search::new(store, table, query)?.counted_page(window)?;
    let mut records = Vec::with_capacity(entries.len());
    for entry in entries {
        let mut record = present(table, store.record(table, entry.row)?, store.edition);
        if table.holds == Holds::Holdings {
            record.extend(
                ["holdingsItems", "bareHoldingsItems"].map(|name| (name.to_owned(), json!([]))),
            );
        }
        records.push(serde_json::to_string(&record).map_err(Refusal::failure)?);
    }
    let more = if table.is_inventory() {
        format!(r#","resultInfo":{{"totalRecords":{total},"facets":[],"diagnostics":[]}}"#)
    } else if table.holds == Holds::ReferenceData && !is_enforced(store, table)? {
        format!(r#","{}":true"#, schema::ACCEPTS_ANY_ID)
    } else {
        String::new()
    };
    Ok(format!(r#"{{"{}":[{}],"totalRecords":{total}{more}}}"#, table.array, records.join(",")))
}
