//! Why the storage could not start.

use std::{io, path::PathBuf};

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {
    #[error("cannot use {} as the data folder: {source}", folder.display())]
    Folder { folder: PathBuf, source: io::Error },
    #[error("cannot open {}: {source}", file.display())]
    File { file: PathBuf, source: rusqlite::Error },
    #[error("{} is another program's database; choose another data folder", file.display())]
    Foreign { file: PathBuf },
    #[error(
        "{} has storage format {found}, but this version reads formats up to {known}; \
         use a newer inventory-gateway or another data folder",
        file.display()
    )]
    Newer { file: PathBuf, found: u32, known: usize },
    #[error("cannot listen for storage requests: {0}")]
    Listen(#[source] io::Error),
}
