//! What a plan depends on besides its request and storage.

use crate::model::{
    instructions::{Instructions, WhenGoverned},
    schema::Edition,
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) when_unchanged: WhenUnchanged,
    pub(crate) when_governed: WhenGoverned,
    /// What storage is taken for, where it is not asked.
    pub(crate) edition: Edition,
    /// Storage is sent nothing, so its every refusal is foreseen.
    pub(crate) is_dry_run: bool,
    /// Whether the report lists each change. That of a dry run always does.
    pub(crate) lists_changes: bool,
    /// Whether it has a footprint for each set.
    pub(crate) tells_footprints: bool,
}

/// Whether a record that has not changed is written all the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WhenUnchanged {
    Skip,
    Write,
}

impl Settings {
    /// A request can ask for more care than the gateway takes, but not for less.
    pub(super) fn when_governed_under(&self, instructions: &Instructions) -> WhenGoverned {
        self.when_governed.max(instructions.instance.when_governed)
    }

    pub(super) fn wants_listing(&self) -> bool {
        self.is_dry_run || self.lists_changes
    }
}
