//! Keys that were probably meant as ours, but are misspelt or misplaced, and values likewise.

use super::{
    failure::{Warning, WarningCode},
    sign::Sign,
};

/// Any such key may have been meant to protect a record, so their set or delete deletes nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slips {
    pub(crate) within: Vec<Slip>,
    /// Those beside the sets of its batch.
    pub(crate) around: Vec<Slip>,
    /// The records under such keys. The set may have meant to take them over.
    pub(crate) mentioned: Vec<Sign>,
    /// One for each value without effect. None bears on deletes.
    pub(crate) values: Vec<Warning>,
}

#[derive(Clone, Debug)]
pub(crate) struct Slip {
    /// The key that was probably meant.
    pub(crate) meant: &'static str,
    pub(crate) sentence: String,
}

impl Slips {
    pub(crate) fn has_keys(&self) -> bool {
        !self.within.is_empty() || !self.around.is_empty()
    }

    pub(crate) fn sentences(&self) -> impl Iterator<Item = &String> {
        self.around.iter().chain(&self.within).map(|slip| &slip.sentence)
    }

    /// One that may have been meant to name a library's record in a shared index.
    pub(crate) fn on_identifier(&self) -> Option<&Slip> {
        const KEYS: [&str; 4] =
            ["processing", "identifierTypeId", "localIdentifier", "oaiIdentifier"];
        self.within.iter().chain(&self.around).find(|slip| KEYS.contains(&slip.meant))
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let warning = |slip| {
            WarningCode::UnknownKey
                .saying(format!("{slip} Until then, this entry deletes nothing."))
        };
        self.sentences().map(warning).chain(self.values.iter().cloned())
    }
}
