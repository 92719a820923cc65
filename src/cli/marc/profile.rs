//! Finds the profile of `--items`, and is the command `profile`.

use std::{
    io::{self, Write},
    path::Path,
};

use crate::{
    cli::{error::Error, terminal::unless_closed_pipe},
    input::{self, marc::Profile},
};

pub(super) fn built_in(name: &Path) -> Option<&'static str> {
    name.to_str().and_then(Profile::built_in_text)
}

pub(super) fn read(name: &Path) -> Result<Profile, Error> {
    let text = match built_in(name) {
        Some(text) => text.to_owned(),
        None if name.extension().is_none() && !name.exists() => return Err(unknown(name)),
        None => input::read_text(name, None)?,
    };
    Profile::parse(&text).map_err(|fault| {
        Error::Usage(format!("cannot use the profile {}: {fault}", name.display()))
    })
}

pub(in crate::cli) fn print(name: Option<&str>) -> Result<(), Error> {
    let text = match name.map(Path::new) {
        Some(name) => built_in(name).ok_or_else(|| unknown(name))?.to_owned(),
        None => Profile::built_in_names().flat_map(|name| [name, "\n"]).collect(),
    };
    Ok(unless_closed_pipe(io::stdout().write_all(text.as_bytes()))?)
}

fn unknown(name: &Path) -> Error {
    let names = Vec::from_iter(Profile::built_in_names()).join(", ");
    Error::Usage(format!("there is no profile {}. The built-in ones are {names}.", name.display()))
}
