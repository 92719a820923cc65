//! One record to write or delete, addressed to the version that storage has.

use uuid::Uuid;

use crate::{
    model::{packed::Packed, row::Held, storage::assigned::keep_assigned_values},
    plan::{Fate, Write},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Create,
    Update,
    Delete,
}

impl Mode {
    pub(super) fn of(write: &Write) -> Self {
        match (&write.before, &write.after) {
            (None, _) => Self::Create,
            (_, Some(_)) => Self::Update,
            (_, None) => Self::Delete,
        }
    }
}

pub(super) struct Errand<'a> {
    pub(super) write: &'a Write,
    /// The version that it replaces.
    pub(super) stored: Option<Held>,
    /// What is sent. For a delete, the stored record.
    pub(super) text: Packed,
    /// How often it has followed a new version that changed nothing.
    pub(super) readdressed: u8,
}

impl<'a> Errand<'a> {
    pub(super) fn new(write: &'a Write) -> Self {
        let text = write
            .after
            .as_ref()
            .or(write.before.as_ref())
            .map(|row| row.text.clone())
            .unwrap_or_default();
        let mut errand = Self { write, stored: write.before.clone(), text, readdressed: 0 };
        let is_addressed = |after: &Held| {
            after.is_draft() && after.version == write.before.as_ref().and_then(|own| own.version)
        };
        if !write.after.as_ref().is_none_or(is_addressed) {
            errand.address(write.before.clone());
        }
        errand
    }

    pub(super) fn id(&self) -> Uuid {
        self.write.row.1
    }

    pub(super) fn version(&self) -> Option<i64> {
        self.stored.as_ref()?.version
    }

    pub(super) fn address(&mut self, stored: Option<Held>) {
        if let Some((after, kind)) = self.write.after.as_ref().zip(self.write.row.0.record_kind()) {
            let mut next = after.writable();
            stored.iter().for_each(|stored| keep_assigned_values(kind, &mut next, &stored.open()));
            next.remove("_version");
            next.extend(
                stored
                    .as_ref()
                    .and_then(|own| own.version)
                    .map(|version| ("_version".to_owned(), version.into())),
            );
            self.text = next.into();
        }
        self.stored = stored;
    }

    pub(super) fn done(&self) -> Fate {
        Fate::Done(self.write.after.as_ref().map(|after| after.written_over(self.version())))
    }
}
