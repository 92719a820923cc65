//! A title that has left its feed, and what became of it.

use std::{collections::BTreeSet, fmt};

use serde::Serialize;

use crate::model::{record::parse_uuid, request::DeleteSubject};

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::cli) struct Departure {
    #[serde(flatten)]
    pub(in crate::cli) title: TitleName,
    pub(in crate::cli) action: Action,
    /// Why some of its records have stayed.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub(in crate::cli) reasons: BTreeSet<String>,
}

/// As the body of its DELETE has it.
#[derive(Clone, Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
pub(in crate::cli) enum TitleName {
    Hrid {
        hrid: String,
    },
    Shared {
        local_identifier: String,
        identifier_type_id: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        institution_id: Option<String>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(in crate::cli) enum Action {
    /// Nothing was to be done to it, or could be.
    Listed,
    Suppressed,
    AlreadySuppressed,
    Deleted,
    AlreadyDeleted,
    /// It was to be suppressed or deleted, and the next load tries again.
    Kept,
}

impl TitleName {
    pub(in crate::cli) fn of(subject: &DeleteSubject) -> Option<Self> {
        match subject {
            DeleteSubject::Hrid(hrid) => Some(Self::Hrid { hrid: hrid.to_string() }),
            DeleteSubject::Shared(contributor) => {
                contributor.identifier.as_ref().map(|own| Self::Shared {
                    local_identifier: own.value().to_owned(),
                    identifier_type_id: own.type_id().to_owned(),
                    institution_id: contributor.institution.clone(),
                })
            }
            DeleteSubject::Nothing => None,
        }
    }

    pub(in crate::cli) fn identifier_type(&self) -> Option<&str> {
        let Self::Shared { identifier_type_id, .. } = self else { return None };
        Some(identifier_type_id)
    }

    pub(in crate::cli) fn institution(&self) -> Option<&str> {
        let Self::Shared { institution_id, .. } = self else { return None };
        institution_id.as_deref()
    }

    /// For two that have the same HRID or local identifier. A library that is not known may be any.
    pub(in crate::cli) fn is_like(&self, other: &Self) -> bool {
        self.compare(other, |own, others| own == others)
    }

    /// Likewise. Only a gateway knows which UUID a name stands for.
    pub(in crate::cli) fn may_be(&self, other: &Self) -> bool {
        self.compare(other, |own, others| {
            parse_uuid(own).zip(parse_uuid(others)).is_none_or(|(a, b)| a == b)
        })
    }

    fn compare(&self, other: &Self, agree: impl Fn(&str, &str) -> bool) -> bool {
        let pairs = [
            self.identifier_type().zip(other.identifier_type()),
            self.institution().zip(other.institution()),
        ];
        pairs.into_iter().flatten().all(|(own, others)| agree(own, others))
    }
}

impl Action {
    /// `example` is any of the titles.
    pub(in crate::cli) fn words(
        self,
        example: Option<&TitleName>,
        is_dry_run: bool,
    ) -> &'static str {
        let is_shared = matches!(example, Some(TitleName::Shared { .. }));
        match self {
            Self::Suppressed if is_dry_run => "to be suppressed",
            Self::Deleted if is_shared && is_dry_run => "to be withdrawn",
            Self::Deleted if is_shared => "withdrawn",
            Self::Deleted if is_dry_run => "to be deleted",
            Self::Listed => "left alone",
            Self::Suppressed => "suppressed",
            Self::AlreadySuppressed => "already suppressed",
            Self::Deleted => "deleted",
            Self::AlreadyDeleted => "already deleted",
            Self::Kept => "kept for now",
        }
    }
}

impl fmt::Display for TitleName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Hrid { hrid: name } | Self::Shared { local_identifier: name, .. }) = self;
        f.write_str(name)
    }
}
