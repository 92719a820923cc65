//! Queues the new files of a web server's directory.

mod listing;
mod memory;
mod reach;
mod source;

use std::time::Duration;

use tokio::{task::block_in_place, time::Instant};

pub(crate) use self::reach::AllowedSource;
use self::{
    listing::Link,
    memory::{Memory, Sighting},
    source::Source,
};
use super::{Error, FileName, LARGEST_FILE, Visit, time};
use crate::input::xml::{Text, TextError};

pub(crate) struct Harvesting {
    /// If it is empty, any address but the machine's own and link-local ones.
    pub(crate) allowed: Vec<AllowedSource>,
    pub(crate) time_limit: Duration,
}

#[derive(Default)]
struct Counts {
    queued: usize,
    old: usize,
    timeless: usize,
    foreign: usize,
}

impl Visit {
    /// Whatever is the source's fault is `Error::Invalid`.
    pub(crate) async fn harvest(&self, name: &str) -> Result<String, Error> {
        let (began, settings) = (time::now(), &self.import.settings.harvesting);
        let tx = self.begin().await?;
        let channel = self.open_channel(&tx, name).await?;
        self.announce(tx).await?;
        let url = channel.harvest_url.ok_or_else(|| Error::NoHarvestUrl(name.to_owned()))?;
        let source =
            Source::at(&url, &settings.allowed, Instant::now() + settings.time_limit).await?;
        let mut counts = Counts::default();
        let sightings = sight(&source, &mut counts).await?;
        let (memory, tx) = (Memory::of(channel.id), self.begin().await?);
        self.open_channel(&tx, name).await?;
        counts.old = sightings.len();
        let news = memory.sort_out(&tx, sightings).await?;
        tx.commit().await?;
        for sighting in &news {
            let is_queued =
                self.queue(name, &source, memory, sighting).await.map_err(|error| match error {
                    Error::Invalid(fault) => Error::Invalid(format!(
                        "{fault} {} file(s) were queued before that.",
                        counts.queued
                    )),
                    other => other,
                })?;
            counts.queued += usize::from(is_queued);
        }
        counts.old -= counts.queued;
        let tx = self.begin().await?;
        memory.conclude(&tx, began).await?;
        tx.commit().await.map(|()| counts.sentences())
    }

    /// Returns whether it was queued. Another harvest may have been quicker.
    async fn queue(
        &self,
        name: &str,
        source: &Source,
        memory: Memory,
        sighting: &Sighting,
    ) -> Result<bool, Error> {
        let file = FileName::new(Some(&sighting.name))?;
        let (raw, charset) = source.file(&sighting.url).await?;
        let text = match block_in_place(|| Text::decode(&raw, charset, LARGEST_FILE)) {
            // Its job will say what is wrong with it, and an operator can skip it there.
            Err(TextError::Unreadable(_)) => block_in_place(|| Text::as_it_is(&raw))?,
            Err(error @ TextError::TooLarge(_)) => return Err(source::fault(&sighting.url, error)),
            text => text?,
        };
        let tx = self.begin().await?;
        let channel = self.open_channel(&tx, name).await?;
        let is_new = memory.note(&tx, sighting).await?;
        if is_new {
            channel.queue(&tx).push(&file, Some(sighting.time), &text).await?;
        }
        self.announce(tx).await.map(|()| is_new)
    }
}

/// The files that have a time, oldest first.
async fn sight(source: &Source, counts: &mut Counts) -> Result<Vec<Sighting>, Error> {
    let (base, page) = source.listing().await?;
    let mut sightings = Vec::new();
    for Link { url, name, time, size } in block_in_place(|| listing::links(&base, &page)) {
        if !source.covers(&url) {
            counts.foreign += 1;
            continue;
        }
        let time = if time.is_some() { time } else { source.last_modified(&url).await? };
        counts.timeless += usize::from(time.is_none());
        sightings.extend(time.map(|time| Sighting::of(url, name, time, &size)));
    }
    sightings.sort_by(|a, b| (a.time, &a.name).cmp(&(b.time, &b.name)));
    Ok(sightings)
}

impl Counts {
    fn sentences(&self) -> String {
        let plural = |count| if count == 1 { "" } else { "s" };
        let Self { queued, old, timeless, foreign } = *self;
        let mut text = format!(
            "Queued {queued} file{} (skipped {old} old file{}).",
            plural(queued),
            plural(old)
        );
        for (count, what) in
            [(timeless, "without a time"), (foreign, "outside the channel's address")]
        {
            if count > 0 {
                text += &format!(" Ignored {count} link{} {what}.", plural(count));
            }
        }
        text
    }
}
