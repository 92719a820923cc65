//! An error of a load, in words for the person who mends the feed.

mod wording;

use std::sync::LazyLock;

use regex::Regex;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::wording::Subject;
use crate::{
    input::table::{Row, in_column_names},
    model::{
        failure::{Category, Failure, Transaction},
        key::Key,
        metrics::Entity,
        record::{Properties, Record, RecordKind},
        request::{Incoming, RecordSet},
    },
};

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::cli) struct Problem {
    pub(in crate::cli) entity_type: String,
    pub(in crate::cli) hrid: Option<String>,
    pub(in crate::cli) message: String,
    /// The message without what differs from record to record.
    pub(in crate::cli) cause: String,
}

impl Problem {
    /// With an entry as a whole.
    pub(in crate::cli) fn saying(message: String) -> Self {
        Self { entity_type: String::new(), hrid: None, cause: cause_of(&message), message }
    }

    pub(in crate::cli) fn of_failure(failure: &Failure, set: Option<&RecordSet>) -> Self {
        let is_own = failure.refusal.category == Category::Validation
            || failure.transaction == Some(Transaction::Get);
        let summary = failure.refusal.summary.as_deref().filter(|_| is_own);
        Self::new(
            failure.entity_type,
            &failure.entity.open(),
            &failure.refusal.message.open().into(),
            summary,
            set,
        )
    }

    /// From an entry of a reply's `errors`.
    pub(in crate::cli) fn of_report(report: &Value, set: Option<&RecordSet>) -> Self {
        // That of a DELETE has the record's own report as its message.
        let report =
            if report["message"]["shortMessage"].is_string() { &report["message"] } else { report };
        let is_own = report["category"] == "VALIDATION" || report["transaction"] == "GET";
        Self::new(
            Entity::deserialize(&report["entityType"]).ok(),
            report["entity"].as_object().unwrap_or(&Record::new()),
            &report["message"],
            report["shortMessage"].as_str().filter(|_| is_own),
            set,
        )
    }

    fn new(
        entity: Option<Entity>,
        record: &Record,
        message: &Value,
        summary: Option<&str>,
        set: Option<&RecordSet>,
    ) -> Self {
        let kind = RecordKind::ALL.into_iter().find(|kind| Some((*kind).into()) == entity);
        let place = kind.map(|kind| place_in(set, kind, record)).unwrap_or_default();
        let subject = Subject { kind, record, place: &place };
        let errors = message["errors"].as_array().into_iter().flatten();
        let mut described: Vec<String> =
            errors.filter_map(|error| subject.explain(error)).collect();
        // Storage lists them in no fixed order.
        described.sort();
        let message = match (described.is_empty(), message.as_str().or(message["message"].as_str()))
        {
            (false, _) => described.join("; "),
            (true, Some(text)) => subject.reword(text),
            (true, None) => message.to_string(),
        };
        let summary = summary.filter(|text| !text.is_empty() && !text.starts_with("Malformed"));
        Self {
            entity_type: entity.map_or("", Entity::name).to_owned(),
            hrid: record.text("hrid").map(str::to_owned),
            cause: summary.map_or_else(|| cause_of(&message), str::to_owned),
            message,
        }
    }

    pub(in crate::cli) fn is_of_a_taken_barcode(&self) -> bool {
        self.cause.ends_with("barcode already exists")
    }

    /// Names the column, and calls properties what the table calls them.
    pub(in crate::cli) fn place_in(&mut self, row: &Row) {
        (self.message, self.cause) = (row.explain(&self.message), in_column_names(&self.cause));
    }

    pub(in crate::cli) fn advise(&mut self, advice: &str) {
        for text in [&mut self.message, &mut self.cause] {
            *text = format!("{}. {advice}", text.trim_end_matches('.'));
        }
    }
}

/// The path of a record within its set, with `[]` where its position cannot be told.
fn place_in(set: Option<&RecordSet>, kind: RecordKind, record: &Record) -> String {
    let hrid = record.text("hrid").and_then(|hrid| Key::new(hrid).ok());
    let is_it = |listed: &Incoming| match &listed.hrid {
        Some(own) => hrid.as_ref() == Some(own),
        None => listed.record.open().iter().all(|(name, sent)| {
            sent.is_null() || sent.is_array() || record.get(name) == Some(sent)
        }),
    };
    let mut holdings = set.iter().flat_map(|set| set.listed_holdings()).enumerate();
    match kind {
        RecordKind::Instance
            if set.and_then(RecordSet::hrid).is_some_and(|own| hrid.as_ref() != Some(own)) =>
        {
            "provisionalInstance".to_owned()
        }
        RecordKind::Instance => "instance".to_owned(),
        RecordKind::Holdings => {
            let found = holdings.find(|(_, listed)| is_it(&listed.own));
            format!("holdingsRecords[{}]", found.map(|(at, _)| at.to_string()).unwrap_or_default())
        }
        RecordKind::Item => holdings
            .find_map(|(at, listed)| Some((at, listed.items.iter().position(is_it)?)))
            .map_or("holdingsRecords[].items[]".to_owned(), |(holdings, item)| {
                format!("holdingsRecords[{holdings}].items[{item}]")
            }),
    }
}

fn cause_of(message: &str) -> String {
    const LONGEST: usize = 200;
    static PARTICULARS: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let particulars = [
            r"(?s)(?: \(class | ?\n? at \[Source| \(through reference chain).*",
            r"(?: at (?:line \d+ column|byte) \d+| with id=\S+)",
            r"(?s)(?<kept>already exists) in .*",
            r"(?<kept2>no (?:instance has|holdings have) the \w+) [^,]+",
            r#"(?<kept3>column [A-Z]+[^:]*: (?:the value|\S+)) "(?:[^"\\]|\\.)*?["…]"#,
            r"\[\d*\]",
        ];
        Regex::new(&particulars.join("|")).ok()
    });
    let cause = PARTICULARS.as_ref().map_or(message.into(), |particulars| {
        particulars.replace_all(message, "$kept$kept2$kept3")
    });
    cause[..cause.floor_char_boundary(LONGEST)].to_owned()
}
