//! Queues the new files of a web server's directory.

mod listing;
mod memory;
mod reach;
mod source;

use std::time::Duration;

use jiff::civil::DateTime;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use tokio::{task::block_in_place, time::Instant};

pub(crate) use self::reach::AllowedSource;
use self::{
    listing::Link,
    memory::{Memory, Sighting, Sorting},
    source::Source,
};
use super::{
    Error, FileName, LARGEST_FILE, Visit,
    channel::Channel,
    database::Tx,
    job::{Cause, Status},
    queue::{NewFile, Origin, QueuedFile},
    time,
};
use crate::input::xml::{Text, TextError};

const IN_QUERY: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

pub(crate) struct Harvesting {
    /// If it is empty, any address but the machine's own and link-local ones.
    pub(crate) allowed: Vec<AllowedSource>,
    pub(crate) time_limit: Duration,
}

#[derive(Default)]
struct Counts {
    listed: usize,
    queued: usize,
    timeless: usize,
    foreign: usize,
    /// They are too old to be taken, although no harvest has seen them.
    late: Vec<String>,
}

struct Harvest<'a> {
    visit: &'a Visit,
    /// Its id or its tag.
    channel: &'a str,
    source: Source,
    memory: Memory,
    counts: Counts,
}

impl Visit {
    /// `skipped` names a file to pass over for good. Whatever is the source's fault is `Error::Invalid`.
    pub(crate) async fn harvest(&self, name: &str, skipped: Option<&str>) -> Result<String, Error> {
        let (began, settings) = (time::now(), &self.import.settings.harvesting);
        let tx = self.begin().await?;
        let channel = self.open_channel(&tx, name).await?;
        self.announce(tx).await?;
        let url = channel.harvest_url.ok_or_else(|| Error::NoHarvestUrl(name.to_owned()))?;
        let source =
            Source::at(&url, &settings.allowed, Instant::now() + settings.time_limit).await?;
        let (memory, counts) = (Memory::of(channel.id), Counts::default());
        let mut harvest = Harvest { visit: self, channel: name, source, memory, counts };
        harvest.run(began, skipped).await.map(|()| harvest.counts.sentences())
    }
}

impl Harvest<'_> {
    async fn begin(&self) -> Result<(Tx, Channel), Error> {
        let tx = self.visit.begin().await?;
        let channel = self.visit.open_channel(&tx, self.channel).await?;
        Ok((tx, channel))
    }

    async fn run(&mut self, began: DateTime, skipped: Option<&str>) -> Result<(), Error> {
        let sightings = self.sight().await?;
        let (tx, channel) = self.begin().await?;
        let broken = match channel.status() {
            Status::Paused(Cause::File) => channel.queue(&tx).in_process().await?,
            _ => None,
        };
        let Sorting { mut new, late, is_first } = self.memory.sort_out(&tx, &sightings).await?;
        for sighting in Vec::from_iter(new.extract_if(.., |own| Some(&*own.name) == skipped)) {
            self.memory.note(&tx, sighting, None).await?;
        }
        tx.commit().await?;
        self.counts.late = late.iter().map(|own| own.name.clone()).collect();
        if let Some(QueuedFile { name, .. }) = broken
            && let Some(sighting) = sightings.iter().find(|own| own.name == name)
            && new.iter().all(|own| own.name != name)
        {
            self.repair(sighting).await?;
        }
        // Later ones go to the back, since the listing's clock says nothing of the files that wait.
        for sighting in new {
            let time = Some(sighting.time).filter(|own| is_first && *own < began);
            match self.queue(sighting, time).await {
                Err(Error::Invalid(fault)) => {
                    return Err(Error::Invalid(format!(
                        "{fault} {} file(s) were queued before it. To pass over it for good, send harvest?skip={}",
                        self.counts.queued,
                        utf8_percent_encode(&sighting.name, IN_QUERY)
                    )));
                }
                queued => queued?,
            }
        }
        let (tx, _) = self.begin().await?;
        self.memory.conclude(&tx, began).await?;
        tx.commit().await
    }

    /// The files that have a time, oldest first.
    async fn sight(&mut self) -> Result<Vec<Sighting>, Error> {
        let (base, page) = self.source.listing().await?;
        let mut sightings = Vec::new();
        for Link { url, name, time, size } in block_in_place(|| listing::links(&base, &page)) {
            if !self.source.covers(&url) {
                self.counts.foreign += 1;
                continue;
            }
            let time = if time.is_some() { time } else { self.source.last_modified(&url).await? };
            self.counts.timeless += usize::from(time.is_none());
            sightings.extend(time.map(|time| Sighting::of(url, name, time, &size)));
        }
        if sightings.is_empty() && page.contains("record>") {
            return Err(source::fault(
                &base,
                "it is a file of records. Give the address of its directory",
            ));
        }
        if page.trim_start().starts_with(['[', '{']) && sightings.is_empty() {
            return Err(source::fault(&base, "it is JSON. The listing must be an HTML page"));
        }
        if self.counts.timeless > 0 {
            tracing::warn!(links = self.counts.timeless, "a harvest ignores links without a time");
        }
        sightings.sort_by_cached_key(|own| (own.time, listing::in_natural_order(&own.name)));
        self.counts.listed = sightings.len();
        Ok(sightings)
    }

    async fn fetch(&self, sighting: &Sighting) -> Result<(FileName, Text), Error> {
        let name = FileName::new(Some(&sighting.name))?;
        let (raw, charset) = self.source.file(&sighting.url).await?;
        let text = match block_in_place(|| Text::decode(&raw, charset, LARGEST_FILE)) {
            // Its job will say what is wrong with it, and an operator can skip it there.
            Err(TextError::Unreadable(_)) => block_in_place(|| Text::as_it_is(&raw))?,
            Err(error @ TextError::TooLarge(_)) => return Err(source::fault(&sighting.url, error)),
            text => text?,
        };
        Ok((name, text))
    }

    async fn queue(&mut self, sighting: &Sighting, time: Option<DateTime>) -> Result<(), Error> {
        let (name, text) = &self.fetch(sighting).await?;
        let (tx, channel) = self.begin().await?;
        // Another harvest may have been quicker.
        if self.memory.note(&tx, sighting, Some(text.size)).await? {
            channel.queue(&tx).push(&NewFile { name, time, text, origin: Origin::Harvest }).await?;
            self.counts.queued += 1;
        }
        self.visit.announce(tx).await
    }

    /// The file that the job is paused for may have been fetched while it was being written, and look the same in the listing.
    async fn repair(&mut self, sighting: &Sighting) -> Result<(), Error> {
        let (name, text) = &self.fetch(sighting).await?;
        let (tx, channel) = self.begin().await?;
        if self.memory.note_growth(&tx, sighting, text.size).await? {
            channel
                .queue(&tx)
                .push(&NewFile { name, time: None, text, origin: Origin::Harvest })
                .await?;
            self.counts.queued += 1;
        }
        tx.commit().await
    }
}

impl Counts {
    fn sentences(&self) -> String {
        let plural = |count| if count == 1 { "" } else { "s" };
        let Self { listed, queued, timeless, foreign, ref late } = *self;
        let old = listed - queued;
        let mut text = format!(
            "Queued {queued} file{} (skipped {old} old file{}).",
            plural(queued),
            plural(old)
        );
        if timeless > 0 && listed == 0 {
            text += " No link has a time, in the listing or as Last-Modified.";
        }
        if foreign > 0 {
            text += &format!(
                " Ignored {foreign} link{} outside the channel's address.",
                plural(foreign)
            );
        }
        if !late.is_empty() {
            text += &format!(
                " New in the listing, but over a day older than the others: {}.",
                late.join(", ")
            );
        }
        text
    }
}
