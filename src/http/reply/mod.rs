//! Renders what the engine reports in the shapes that the Java module's clients read.

mod error_report;
mod pieces;

use actix_web::{HttpResponse, http::StatusCode, web::Bytes};
use serde::Serialize;
use serde_json::value::RawValue;

use self::{
    error_report::{ErrorReport, property},
    pieces::Pieces,
};
use crate::{
    engine::Interrupted,
    folio::Outage,
    model::{
        authority::{LinkEvent, NamedAuthority},
        failure::{Category, Failure, Refusal, Transaction, Warning},
        fetched::FetchedSet,
        listing::ListedChange,
        metrics::Metrics,
        record::{PerKind, Properties, Record},
        report::{Echo, OfSet, Report},
        request::{DeleteRequest, DeleteSubject, Submission},
        scheme::Scheme,
    },
};

pub(super) const JSON: &str = "application/json";
pub(super) const TEXT: &str = "text/plain; charset=utf-8";

/// Unlike an `HttpResponse`, it can be made on any thread.
pub(super) struct Reply {
    pub(super) status: StatusCode,
    content_type: &'static str,
    location: Option<String>,
    body: Pieces,
}

impl Reply {
    pub(super) fn new(
        status: StatusCode,
        content_type: &'static str,
        body: impl Into<Bytes>,
    ) -> Self {
        Self { status, content_type, location: None, body: body.into().into() }
    }

    pub(super) fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub(super) fn found_at(self, path: String) -> Self {
        Self { location: Some(path), ..self }
    }

    pub(super) fn json(status: StatusCode, body: &impl Serialize) -> Self {
        Self::written(status, |pieces| serde_json::to_writer_pretty(pieces, body))
    }

    fn written(
        status: StatusCode,
        write: impl FnOnce(&mut Pieces) -> serde_json::Result<()>,
    ) -> Self {
        let mut body = Pieces::default();
        match write(&mut body) {
            Ok(()) => Self { status, content_type: JSON, location: None, body },
            Err(error) => Self::new(StatusCode::INTERNAL_SERVER_ERROR, TEXT, error.to_string()),
        }
    }
}

impl From<Reply> for HttpResponse {
    fn from(reply: Reply) -> Self {
        let mut response = Self::build(reply.status);
        reply.location.map(|path| response.insert_header(("location", path)));
        response
            .content_type(reply.content_type)
            .insert_header(("x-content-type-options", "nosniff"))
            .body(reply.body)
    }
}

#[derive(Serialize)]
struct Summary<'a> {
    #[serde(flatten)]
    echo: Option<EchoedSet<'a>>,
    #[serde(flatten)]
    metrics: &'a Metrics,
    #[serde(skip_serializing_if = "Option::is_none")]
    unchanged: Option<&'a PerKind<u64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<ErrorReport<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    warnings: &'a [OfSet<Warning>],
    #[serde(rename = "authorityLinks", skip_serializing_if = "<[_]>::is_empty")]
    authority_links: &'a [OfSet<LinkEvent>],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    authorities: &'a [NamedAuthority],
    #[serde(rename = "dryRun", skip_serializing_if = "std::ops::Not::not")]
    is_dry_run: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    changes: Option<&'a [ListedChange]>,
}

#[derive(Serialize)]
struct EchoedSet<'a> {
    #[serde(flatten)]
    records: &'a Echo,
    processing: Option<&'a RawValue>,
}

impl<'a> Summary<'a> {
    fn new(report: &'a Report, errors: Vec<ErrorReport<'a>>) -> Self {
        Self {
            echo: None,
            metrics: &report.metrics,
            unchanged: None,
            errors,
            warnings: &report.warnings,
            authority_links: &report.authority_links,
            authorities: &report.authorities,
            is_dry_run: report.is_dry_run,
            changes: report.changes.as_deref(),
        }
    }

    fn into_reply(self) -> Reply {
        /// Nobody reads so many by eye, and a third of the text would be indentation.
        const MOST_INDENTED: usize = 1000;
        match self.errors.len() {
            0 => Reply::json(StatusCode::OK, &self),
            1..=MOST_INDENTED => Reply::json(StatusCode::MULTI_STATUS, &self),
            _ => Reply::written(StatusCode::MULTI_STATUS, |pieces| {
                serde_json::to_writer(pieces, &self)
            }),
        }
    }
}

/// One report as the whole body. A slip may have caused it, so the warnings stand beside it.
fn bare(status: StatusCode, error: &ErrorReport, warnings: &[OfSet<Warning>]) -> Reply {
    #[derive(Serialize)]
    struct Body<'a> {
        #[serde(flatten)]
        error: &'a ErrorReport<'a>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        warnings: &'a [OfSet<Warning>],
    }
    Reply::json(status, &Body { error, warnings })
}

/// On the single route, a set of which nothing was tried gets a bare report.
pub(super) fn upserted_one(report: &Report, submissions: &[Submission]) -> Reply {
    let errors = ErrorReport::all(&report.failures, submissions);
    let (None, Some(error), Some(failure)) = (&report.echo, errors.last(), report.failures.last())
    else {
        return upserted(report, submissions);
    };
    match failure.value.refusal.category {
        Category::Validation => bare(StatusCode::UNPROCESSABLE_ENTITY, error, &report.warnings),
        Category::Storage => cut_short(
            Outage::status_for(failure.value.refusal.status),
            error.clone(),
            Some(report),
            submissions,
        ),
    }
}

pub(super) fn upserted(report: &Report, submissions: &[Submission]) -> Reply {
    let echo = report.echo.as_ref().zip(submissions.first()).map(|(records, submission)| {
        EchoedSet { records, processing: property(&submission.source, "processing") }
    });
    let summary = Summary::new(report, ErrorReport::all(&report.failures, submissions));
    Summary { echo, unchanged: Some(&report.unchanged), ..summary }.into_reply()
}

pub(super) fn deleted(report: Option<&Report>, parsed: &DeleteRequest, request: &str) -> Reply {
    let request = serde_json::from_str::<&RawValue>(request).ok();
    let Some(report) = report else {
        let text = match parsed.subject {
            DeleteSubject::Shared(_) => {
                "Error processing delete request: Record to be deleted was not found"
            }
            _ => "Error processing delete request: Instance to delete not found",
        };
        let failure =
            Refusal::from_storage(404, text).summarised(&text[..40]).about(None, Record::new());
        let warnings = Vec::from_iter(parsed.slips.warnings().map(|value| OfSet { set: 0, value }));
        return bare(StatusCode::NOT_FOUND, &ErrorReport::new(&failure, request), &warnings);
    };
    let mut errors = Vec::new();
    for OfSet { value: failure, .. } in &report.failures {
        let own = ErrorReport::new(failure, request);
        if failure.refusal.category == Category::Validation {
            return bare(StatusCode::UNPROCESSABLE_ENTITY, &own, &report.warnings);
        }
        errors.push(own.of_delete_request());
    }
    Summary::new(report, errors).into_reply()
}

pub(super) fn interrupted(interrupted: Interrupted, submissions: &[Submission]) -> Reply {
    let Interrupted { outage, so_far } = interrupted;
    tracing::warn!(call = outage.call, status = outage.reply_status(), "storage failed");
    let (summary, transaction) = match so_far {
        None => ("Fetching from storage before update failed.", Some(Transaction::Get)),
        Some(_) => ("Storage failed during the update. Send the request again.", None),
    };
    let failure = Failure {
        transaction,
        ..outage.to_refusal().summarised(summary).about(None, Record::new())
    };
    let error = ErrorReport::new(&failure, None).in_context(&outage.call);
    cut_short(outage.reply_status(), error, so_far.as_deref(), submissions)
}

/// A bare report. If there is a plan, its counts and errors stand beside it.
fn cut_short(
    status: u16,
    error: ErrorReport,
    so_far: Option<&Report>,
    submissions: &[Submission],
) -> Reply {
    #[derive(Serialize)]
    struct Body<'a> {
        #[serde(flatten)]
        error: ErrorReport<'a>,
        #[serde(flatten)]
        so_far: Option<Summary<'a>>,
    }
    let so_far =
        so_far.map(|report| Summary::new(report, ErrorReport::all(&report.failures, submissions)));
    Reply::json(
        StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR),
        &Body { error, so_far },
    )
}

/// The errors are text labelled as JSON, as the Java module sends them.
pub(super) fn fetched(
    id: &str,
    scheme: Scheme,
    found: Result<Option<FetchedSet>, Outage>,
) -> Reply {
    match found {
        Ok(Some(set))
            if scheme != Scheme::Hrid
                && set.instance.text("matchKey").is_none_or(str::is_empty) =>
        {
            let text = "Requested Inventory record set Instance has no 'matchKey' property. \
                        Fetch it from /inventory-upsert-hrid/fetch instead.";
            Reply::new(StatusCode::BAD_REQUEST, JSON, text)
        }
        Ok(Some(set)) => Reply::json(StatusCode::OK, &set),
        Ok(None) => {
            Reply::new(StatusCode::NOT_FOUND, JSON, format!("Instance with ID {id} not found."))
        }
        Err(outage) => {
            tracing::warn!(call = outage.call, status = outage.reply_status(), "storage failed");
            let text = format!("Could not look-up Inventory record set: {outage}");
            Reply::new(StatusCode::INTERNAL_SERVER_ERROR, JSON, text)
        }
    }
}
