//! Why a record, a set or a request did not go through.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    metrics::{Entity, Operation},
    packed::Packed,
    record::Record,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum Category {
    Validation,
    Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transaction {
    Create,
    Update,
    Delete,
    Get,
}

impl Transaction {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Create => "CREATE",
            Self::Update => "UPDATE",
            Self::Delete => "DELETE",
            Self::Get => "GET",
        }
    }
}

impl From<Operation> for Transaction {
    fn from(operation: Operation) -> Self {
        match operation {
            Operation::Create | Operation::ProvisionalInstance => Self::Create,
            Operation::Update => Self::Update,
            Operation::Delete => Self::Delete,
        }
    }
}

/// A "no" to one record, from storage or on its behalf.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Refusal {
    pub(crate) category: Category,
    pub(crate) status: u16,
    pub(crate) message: Packed,
    /// The same text for every record with the same fault, since clients group by it.
    pub(crate) summary: Option<Arc<str>>,
}

impl Refusal {
    /// A refusal by the gateway's own checks.
    pub(crate) fn invalid(summary: &str, text: impl AsRef<str>) -> Self {
        Self::listing(summary, vec![json!({ "message": text.as_ref() })])
    }

    /// The same, for one property. `text` goes on from the property's name.
    pub(crate) fn of_property(summary: &str, name: &str, text: &str) -> Self {
        let error = json!({"message": format!("{name} {text}"), "parameters": [{"key": name}]});
        Self::listing(summary, vec![error])
    }

    /// The same, with errors in storage's form.
    pub(crate) fn listing(summary: &str, errors: Vec<Value>) -> Self {
        Self {
            category: Category::Validation,
            status: 422,
            message: pack(&json!({ "errors": errors })),
            summary: Some(summary.into()),
        }
    }

    /// Storage's reply, whether it is a JSON object or text.
    pub(crate) fn from_storage(status: u16, body: &str) -> Self {
        match serde_json::from_str::<Record>(body) {
            Ok(object) => Self::from_storage_json(status, object.into()),
            Err(_) => Self::from_storage_json(status, wrap_text(body)),
        }
    }

    pub(crate) fn from_storage_json(status: u16, message: Value) -> Self {
        Self {
            category: Category::Storage,
            status,
            summary: summarise(&message).map(Arc::from),
            message: pack(&message),
        }
    }

    pub(crate) fn summarised(self, summary: &str) -> Self {
        Self { summary: Some(summary.into()), ..self }
    }

    pub(crate) fn of(
        self,
        entity_type: Entity,
        transaction: Transaction,
        entity: impl Into<Packed>,
    ) -> Failure {
        Failure {
            refusal: self,
            entity_type: Some(entity_type),
            transaction: Some(transaction),
            entity: entity.into(),
        }
    }

    /// A failure that came before anything was done with the record.
    pub(crate) fn about(self, entity_type: Option<Entity>, entity: Record) -> Failure {
        Failure { refusal: self, entity_type, transaction: None, entity: entity.into() }
    }

    /// The text of the first error.
    pub(crate) fn text(&self) -> String {
        first_text(&self.message.open().into()).unwrap_or_default().to_owned()
    }
}

/// The text of the first error in a refusal's message.
pub(crate) fn first_text(message: &Value) -> Option<&str> {
    message["errors"][0]["message"].as_str().or_else(|| message["message"].as_str())
}

fn pack(message: &Value) -> Packed {
    message.as_object().map(Packed::new).unwrap_or_default()
}

fn wrap_text(text: &str) -> Value {
    json!({ "errors": [{ "message": text }] })
}

fn summarise(message: &Value) -> Option<String> {
    let text = first_text(message)?;
    Some(match message["errors"][0]["parameters"][0]["key"].as_str() {
        Some(key) => format!("{text}: {key}"),
        None => text.to_owned(),
    })
}

/// A refusal with the record that it concerns.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    pub(crate) refusal: Refusal,
    pub(crate) entity_type: Option<Entity>,
    pub(crate) transaction: Option<Transaction>,
    pub(crate) entity: Packed,
}

impl Failure {
    pub(crate) fn short_message(&self) -> Arc<str> {
        self.refusal.summary.clone().unwrap_or_else(|| {
            let transaction = self.transaction.map_or("", Transaction::name);
            format!("Error: {transaction} of {}", self.entity_type.map_or("", Entity::name)).into()
        })
    }
}

/// An error's own text often leaves out what has gone wrong.
pub(crate) fn with_causes(error: &dyn std::error::Error) -> String {
    let causes = std::iter::successors(Some(error), |&error| error.source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

/// Something worth knowing that is no failure.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Warning {
    pub(crate) code: WarningCode,
    pub(crate) message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum WarningCode {
    UnknownKey,
    UnknownValue,
    IncompleteProtection,
    CheckSkipped,
    GovernedRecord,
    StatusOverwritten,
    OwnerAssumed,
    RecordInUse,
    SideWriteRefused,
    DifferentTitlesMerged,
    IdentifierNotInInstance,
    SecondMultipartParent,
    RelationCycle,
    UnknownAuthority,
    AmbiguousAuthority,
    HeadingReplaced,
    ValueNotKept,
    StaleVersion,
    RowsDisagree,
    ZerosDropped,
    /// These come from the loader alone.
    NoIdentifier,
    RowsAboveHeader,
    HridUnderTwoTitles,
    SpaceAroundHrid,
    SchemeInDoubt,
    AuthorityStays,
    DoubtfulRecord,
    ValueLeftOut,
    RepeatedItem,
    RepeatedRecord,
    DeletionIgnored,
    StylesheetMessage,
    OutputLeftOut,
    MayHaveMoved,
}

impl WarningCode {
    /// As replies spell it.
    pub(crate) fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }

    pub(crate) fn saying(self, message: String) -> Warning {
        Warning { code: self, message }
    }
}
