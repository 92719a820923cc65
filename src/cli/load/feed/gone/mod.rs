//! The titles that the state knows and a whole input lacks.

mod keeper;
mod units;

use std::sync::Arc;

use roaring::RoaringTreemap;
use tokio::task::block_in_place;

use super::{
    books::{Books, Doubt, Run},
    settings::{Fate, FeedSettings},
};
use crate::cli::{
    job::{output::Output, stop::Stop},
    sending::Sending,
    state::{Family, Label, Standing, Tables, Title},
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
            output.doubt_gone(
                "--gone does nothing with --skip, since only a part of the input was read"
                    .to_owned(),
            );
        }
        return Ok(());
    }
    let census = block_in_place(|| books.change(|tables, run| count(books, tables, run)));
    let census = census.map_err(Stop::Books)?;
    let (is_plausible, Census { gone, known, newly_gone }) =
        (census.is_plausible(settings), census);
    if gone.is_empty() {
        return Ok(());
    }
    if let Some(doubt) = doubt(books) {
        let reason = format!(
            "the input lacks {} of the known titles. None is taken for gone, since {doubt}.",
            gone.len()
        );
        match fate {
            Fate::Keep => output.doubt_gone(reason),
            Fate::Suppress | Fate::Delete => output.complain(reason),
        }
        return Ok(());
    }
    let applied = if is_plausible { fate } else { Fate::Keep };
    sending.all(units::make(books.clone(), gone, applied), output).await?;
    match fate {
        _ if is_plausible => {}
        Fate::Keep => output.doubt_gone(format!(
            "the input lacks {newly_gone} of the {known} titles that the state knows. If it is not \
             the same feed, load it with another state, or with none."
        )),
        Fate::Suppress | Fate::Delete => {
            let limit = settings.max_gone().to_string();
            return Err(Stop::TooManyGone { gone: newly_gone, known, limit });
        }
    }
    Ok(())
}

/// Why the input may have been meant to have more titles than it shows.
fn doubt(books: &Books) -> Option<String> {
    let run = books.run();
    let Some((origin, doubt)) = &run.doubt else {
        let pages = books.terms.pages.as_deref();
        let gap = pages.and_then(|pages| pages.gap());
        return gap.or_else(|| run.survey.doubt(&books.terms.files, pages));
    };
    let fault = match doubt {
        Doubt::Unreadable => "cannot be read",
        Doubt::Untransformed => "cannot be read or transformed",
        Doubt::LeftOut => "has output that is left out",
        Doubt::Nameless => "does not have its title's HRID or local identifier",
        Doubt::FaultyBatch => "is in a batch that is cut off or has a misspelt key",
        Doubt::CutOff => "is cut off: it lacks its last columns and its line end",
    };
    Some(format!("the entry at {origin} {fault}"))
}

impl Census {
    /// Whether the input can be taken for the whole feed.
    fn is_plausible(&self, settings: &FeedSettings) -> bool {
        // Titles that are only listed add up from night to night.
        settings.max_gone().allows(self.newly_gone, self.known)
            || (settings.gone() == Fate::Keep && 2 * self.newly_gone <= self.known)
    }
}

/// It also forgets the sets that have been replaced, and ends the trial of titles.
fn count(books: &Books, tables: Tables, run: &Run) -> rusqlite::Result<Census> {
    let (family, settings) = (Family::of(books.terms.batching.scheme), &books.terms.settings);
    let (mut census, mut unseen) = (Census::default(), RoaringTreemap::new());
    tables.each_title(|title| {
        let is_unseen = !run.seen_titles.contains(title.id);
        unseen.extend(is_unseen.then_some(title.id));
        if !family.has(&title.name) || (is_unseen && is_respelt(&title, tables, run)?) {
            return Ok(());
        }
        census.gone.extend(is_unseen.then_some(title.id));
        let is_untouched = match settings.gone() {
            Fate::Delete => !title.is_kept,
            Fate::Keep | Fate::Suppress => {
                matches!(title.standing, Standing::Present | Standing::Suppressing)
            }
        };
        // Titles on trial must not dilute the share, or another library's file would pass.
        if is_untouched && !title.is_on_trial {
            census.known += 1;
            census.newly_gone += u64::from(is_unseen);
        }
        Ok(())
    })?;
    tables.prune(&run.seen_sets, &unseen)?;
    if census.is_plausible(settings) {
        tables.establish(|id| run.seen_titles.contains(id))?;
    }
    Ok(census)
}

/// Whether the input may have it under another name for its library.
fn is_respelt(title: &Title, tables: Tables, run: &Run) -> rusqlite::Result<bool> {
    let namesakes = tables.namesakes(Some(&Label::of(&title.name)))?;
    Ok(namesakes.iter().any(|own| run.seen_titles.contains(own.id) && own.name.may_be(&title.name)))
}
