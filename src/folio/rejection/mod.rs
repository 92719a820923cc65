//! What storage says when it refuses a write, and which records that points at.

mod culprits;
#[cfg(test)]
mod tests;

use serde_json::Value;

use super::Outage;
use crate::model::{failure::Refusal, key::Field};

/// A refusal of a whole call that one or more of its records may have caused.
#[derive(Clone, Debug)]
pub(crate) struct Rejection {
    pub(crate) fault: Fault,
    pub(crate) refusal: Refusal,
    /// That of the refusal, parsed.
    message: Value,
    /// The call was sent before without a clear answer, so it may be running into itself.
    pub(crate) is_repeat: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    /// Another writer has changed a record since it was read.
    Version,
    DuplicateId,
    Duplicate(Field),
    /// A record that storage cannot accept as it is, or a call that is too large.
    Content,
    /// A 500 in words that we don't know: a record's doing only if storage works otherwise.
    Unexplained(Outage),
}

const NOTE_TOO_LONG: &str = "A note has exceeded";

/// The 500s that come again whenever the record is sent.
const CAUSED_BY_RECORD: [&str; 5] = [
    NOTE_TOO_LONG,
    "invalid input syntax for type",
    "unsupported Unicode escape sequence",
    "index row",
    "violates foreign key constraint",
];

/// What Okapi, a sidecar or the database driver say about matters that no record can cause.
const CAUSED_ELSEWHERE: [&str; 6] = [
    "/user-tenants",
    "password authentication failed",
    "Module location is not found",
    "tenant_not_enabled",
    "Token missing",
    "No such Tenant",
];

impl Rejection {
    /// `None` for an outage.
    pub(super) fn read(call: String, status: u16, body: &str) -> Option<Self> {
        let says_any = |texts: &[&str]| texts.iter().any(|text| body.contains(text));
        let refusal = Refusal::from_storage(status, body);
        let fault = match status {
            409 => Fault::Version,
            413 => Fault::Content,
            422 => duplicate(&refusal.text()).unwrap_or(Fault::Content),
            // Storage quotes the record's own text, which may hold any words, so these come first.
            400 | 500 if says_any(&CAUSED_BY_RECORD) || body.contains("reference chain") => {
                Fault::Content
            }
            400 | 500 if duplicate(body).is_none() && says_any(&CAUSED_ELSEWHERE) => return None,
            400 => duplicate(body).unwrap_or(Fault::Content),
            500 => Fault::Unexplained(Outage::answered(call, status, body)),
            _ => return None,
        };
        Some(Self { fault, message: refusal.message.open().into(), refusal, is_repeat: false })
    }
}

fn duplicate(text: &str) -> Option<Fault> {
    // Only the words before the value name the key.
    let key = match text.split_once(" value already exists in table ") {
        Some((key, _)) => key,
        None => {
            let (_, constraint) =
                text.split_once("duplicate key value violates unique constraint")?;
            constraint.split_once(")=(")?.0
        }
    };
    Some(if key.contains("'hrid'") || key.ends_with("HRID") {
        Fault::Duplicate(Field::Hrid)
    } else if key.contains("'matchKey'") {
        Fault::Duplicate(Field::MatchKey)
    } else if key.contains("'barcode'") {
        Fault::Duplicate(Field::Barcode)
    } else if key == "id" || key.ends_with(" id") || key.ends_with("(id") {
        Fault::DuplicateId
    } else {
        Fault::Content
    })
}
