//! The flags that put real sets in place of the made-up ones.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::feed::Feed;

#[derive(clap::Args)]
pub(crate) struct FeedFiles {
    /// Sets to clone for the HRID workloads, as JSON Lines [default: made-up ones]
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,

    /// The same for the shared index
    #[arg(long, value_name = "FILE")]
    shared_file: Option<PathBuf>,
}

impl FeedFiles {
    pub(crate) fn feed(&self) -> Result<Feed> {
        let made_up = Feed::made_up();
        Ok(Feed {
            by_hrid: self.file.as_deref().map_or(Ok(made_up.by_hrid), read_sets)?,
            shared: self.shared_file.as_deref().map_or(Ok(made_up.shared), read_sets)?,
        })
    }
}

fn read_sets(path: &Path) -> Result<Vec<Value>> {
    let name = path.display();
    let bytes = fs::read(path).with_context(|| format!("cannot read {name}"))?;
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    let sets = serde_json::Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>();
    let sets: Vec<Value> = sets.with_context(|| format!("{name} is not JSON Lines"))?;
    let is_set = |set: &Value| {
        set["instance"].is_object()
            && (set["processing"].is_object() || set["processing"].is_null())
    };
    let stray = sets.iter().position(|set| !is_set(set));
    ensure!(stray.is_none(), "entry {} of {name} is no record set", stray.unwrap_or_default() + 1);
    ensure!(!sets.is_empty(), "{name} has no record sets");
    Ok(sets)
}
