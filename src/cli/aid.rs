//! Reads a file that a flag names beside the input, such as rules or instructions.

use std::{fmt, path::Path};

use encoding_rs::Encoding;

use super::error::Error;
use crate::input;

/// `what` names the content in an error.
pub(super) fn read<T, Fault: fmt::Display>(
    what: &str,
    path: &Path,
    encoding: Option<&'static Encoding>,
    parse: impl FnOnce(&str) -> Result<T, Fault>,
) -> Result<T, Error> {
    parse(&input::read_text(path, encoding)?).map_err(|fault| {
        Error::Usage(format!("cannot use the {what} in {}: {fault}", path.display()))
    })
}
