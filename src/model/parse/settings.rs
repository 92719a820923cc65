//! The limits and defaults of parsing.

use crate::model::{match_key::KeyStyle, schema::Release};

#[derive(Clone, Copy, Debug)]
pub(crate) struct ParseSettings {
    pub(crate) key_style: KeyStyle,
    /// It decides where storage takes nothing but a UUID.
    pub(crate) release: Release,
    /// For sets and deletes that do not say.
    pub(crate) authority_control: bool,
    /// Whether a withdrawal may leave its library to be told from the holdings, as a set may.
    pub(crate) infers_library: bool,
    pub(crate) max_sets: usize,
    /// Of a set or a delete, so that a set counts the same in a batch as alone.
    pub(crate) max_depth: usize,
}
