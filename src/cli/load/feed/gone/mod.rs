//! The titles that the state knows and a whole input lacks.

mod keeper;
mod units;

use std::sync::Arc;

use roaring::RoaringTreemap;
use tokio::task::block_in_place;

use super::{
    books::{Books, Run},
    settings::Fate,
};
use crate::cli::{
    job::{output::Output, stop::Stop},
    sending::Sending,
    state::{Family, Standing, Tables},
};

#[derive(Default)]
struct Census {
    gone: RoaringTreemap,
    /// How many titles the load could have done something new to, and how many of those are gone.
    known: u64,
    newly_gone: u64,
}

pub(super) async fn deal_with(
    books: &Arc<Books>,
    sending: &mut Sending,
    output: &mut Output<'_>,
) -> Result<(), Stop> {
    let (settings, fate) = (&books.terms.settings, books.terms.settings.gone());
    if books.terms.batching.skip > 0 {
        if fate != Fate::Keep {
            output.ignore_gone(
                "--gone does nothing with --skip, since only a part of the input was read"
                    .to_owned(),
            );
        }
        return Ok(());
    }
    let census = block_in_place(|| books.change(|tables, run| count(books, tables, run)));
    let Census { gone, known, newly_gone } = census.map_err(Stop::Books)?;
    if gone.is_empty() {
        return Ok(());
    }
    if let Some(origin) = books.run().stranger.take() {
        let reason = format!(
            "the input lacks {} of the known titles. None is taken for gone, since the entry at \
             {origin} names no title, or its batch is faulty.",
            gone.len()
        );
        match fate {
            Fate::Keep => output.ignore_gone(reason),
            Fate::Suppress | Fate::Delete => output.complain(reason),
        }
        return Ok(());
    }
    let limit = settings.max_gone();
    let is_braked = fate != Fate::Keep && !limit.allows(newly_gone, known);
    let fate = if is_braked { Fate::Keep } else { fate };
    sending.all(units::make(books.clone(), gone, fate), output).await?;
    match is_braked {
        true => Err(Stop::TooManyGone { gone: newly_gone, known, limit: limit.to_string() }),
        false => Ok(()),
    }
}

/// It also forgets the sets that have been replaced.
fn count(books: &Books, tables: Tables, run: &Run) -> rusqlite::Result<Census> {
    let (family, fate) = (Family::of(books.terms.batching.scheme), books.terms.settings.gone());
    let (mut census, mut unseen) = (Census::default(), RoaringTreemap::new());
    tables.each_title(|id, own_family, standing, is_kept| {
        let is_unseen = !run.seen_titles.contains(id);
        unseen.extend(is_unseen.then_some(id));
        if own_family != family {
            return;
        }
        census.gone.extend(is_unseen.then_some(id));
        let is_untouched = match fate {
            Fate::Delete => !is_kept,
            Fate::Keep | Fate::Suppress => {
                matches!(standing, Standing::Present | Standing::Suppressing)
            }
        };
        // New titles must not dilute the share, or another library's file would pass.
        if is_untouched && !run.new_titles.contains(id) {
            census.known += 1;
            census.newly_gone += u64::from(is_unseen);
        }
    })?;
    tables.prune(&run.seen_sets, &unseen)?;
    Ok(census)
}
