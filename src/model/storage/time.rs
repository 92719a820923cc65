//! Date-times, which FOLIO writes in UTC with milliseconds.

use jiff::Timestamp;

const UTC_OFFSET: &str = "+00:00";

/// As FOLIO's database triggers write it.
pub(super) fn with_z(time: Timestamp) -> String {
    format!("{time:.3}")
}

/// As FOLIO's record model writes it.
pub(super) fn with_offset(time: Timestamp) -> String {
    z_as_offset(&with_z(time))
}

pub(super) fn z_as_offset(text: &str) -> String {
    text.replace('Z', UTC_OFFSET)
}
