//! The import's replies, in the Java module's shapes.

use std::collections::BTreeMap;

use actix_web::http::StatusCode;
use serde::Serialize;
use serde_json::{Value, value::RawValue};

use crate::{
    http::reply::{JSON, Reply, TEXT},
    import::{Error, Kind, Page},
    input::xml::TextError,
};

pub(super) fn text(text: String) -> Reply {
    Reply::new(StatusCode::OK, TEXT, text)
}

pub(super) fn done((): ()) -> Reply {
    text(String::new())
}

pub(super) fn nothing((): ()) -> Reply {
    Reply::new(StatusCode::NO_CONTENT, TEXT, "")
}

pub(super) fn preview(json: String) -> Reply {
    Reply::new(StatusCode::OK, JSON, json)
}

pub(super) fn page(kind: Kind, page: &Page) -> Reply {
    #[derive(Serialize)]
    struct Body<'a> {
        #[serde(flatten)]
        list: BTreeMap<&'static str, &'a [Box<RawValue>]>,
        #[serde(rename = "totalRecords")]
        total: i64,
    }
    Reply::json(
        StatusCode::OK,
        &Body { list: [(kind.list_key(), &page.rows[..])].into(), total: page.total },
    )
}

pub(super) fn log(_: Kind, page: &Page) -> Reply {
    let line = |row: Value| {
        let [time, label, line] =
            ["timeStamp", "jobLabel", "line"].map(|own| row[own].as_str().unwrap_or_default());
        format!("{time} {label} {line}\n")
    };
    text(
        page.rows.iter().filter_map(|own| serde_json::from_str(own.get()).ok()).map(line).collect(),
    )
}

pub(super) fn tenant_job(job: Option<Value>) -> Reply {
    let Some(job) = job else { return nothing(()) };
    Reply::json(StatusCode::CREATED, &job)
        .found_at(format!("/_/tenant/{}", job["id"].as_str().unwrap_or_default()))
}

pub(in crate::http) fn status_of(error: &Error) -> StatusCode {
    match error {
        Error::Invalid(_) | Error::NotEnabled(_) | Error::File(TextError::Unreadable(_)) => {
            StatusCode::BAD_REQUEST
        }
        Error::OtherStorage(..) => StatusCode::CONFLICT,
        Error::NotFound(_) => StatusCode::NOT_FOUND,
        Error::NotCommissioned(_) => StatusCode::FORBIDDEN,
        Error::NoHarvestUrl(_) => StatusCode::UNPROCESSABLE_ENTITY,
        Error::File(TextError::TooLarge(_)) => StatusCode::PAYLOAD_TOO_LARGE,
        Error::Storage(outage) => {
            StatusCode::from_u16(outage.reply_status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
        }
        Error::DatabaseAway(_) => StatusCode::SERVICE_UNAVAILABLE,
        Error::Database(_)
        | Error::LaterFormat(_)
        | Error::Scratch(_)
        | Error::File(TextError::Scratch(_)) => StatusCode::INTERNAL_SERVER_ERROR,
    }
}
