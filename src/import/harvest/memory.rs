//! Which files of a listing are new.
//!
//! Comparing their times with our clock would not do: a listing has minutes only, and may be in any
//! time zone. So the files that were seen are remembered, until an operator sets `lastHarvested`.

use std::collections::HashSet;

use jiff::{SignedDuration, civil::DateTime};
use url::{Position, Url};
use uuid::Uuid;
use xxhash_rust::xxh3::xxh3_128;

use crate::import::{Error, database::Tx};

/// How much older than the newest one a file may be, and still be new.
const SLACK: SignedDuration = SignedDuration::from_hours(24);

pub(super) struct Sighting {
    pub(super) url: Url,
    pub(super) name: String,
    pub(super) time: DateTime,
    fingerprint: Uuid,
}

/// That of a channel, whose row the caller has locked.
#[derive(Clone, Copy)]
pub(super) struct Memory(Uuid);

impl Sighting {
    /// The size tells a file that was still being written from the whole one.
    pub(super) fn of(url: Url, name: String, time: DateTime, size: &str) -> Self {
        let path = &url[Position::BeforePath..Position::AfterPath];
        let fingerprint =
            Uuid::from_u128(xxh3_128(format!("{path}\n{name}\n{time}\n{size}").as_bytes()));
        Self { url, name, time, fingerprint }
    }
}

impl Memory {
    pub(super) fn of(channel: Uuid) -> Self {
        Self(channel)
    }

    /// Gives the new ones.
    pub(super) async fn sort_out(
        self,
        tx: &Tx,
        mut sightings: Vec<Sighting>,
    ) -> Result<Vec<Sighting>, Error> {
        const STATE: &str = "SELECT channel.last_harvested,
            (channel.harvest_url, channel.last_harvested) IS NOT DISTINCT FROM (own.harvest_url, own.last_harvested),
            (SELECT max(listed) FROM gateway_harvested WHERE channel_id = id)
            FROM channel JOIN gateway_channel own ON channel_id = id WHERE id = $1";
        const FORGET: &str = "DELETE FROM gateway_harvested WHERE channel_id = $1 AND listed < $2";
        const KNOWN: &str = "SELECT fingerprint FROM gateway_harvested WHERE channel_id = $1";
        let state = tx.query_one(STATE, &[&self.0]).await?;
        let (last, newest): (Option<DateTime>, Option<DateTime>) = (state.get(0), state.get(2));
        if !state.get::<_, bool>(1) {
            return self.start_afresh(tx, sightings, last).await;
        }
        let floor = last.map(|last| newest.unwrap_or(last).min(last).saturating_sub(SLACK));
        tx.execute(FORGET, &[&self.0, &floor]).await?;
        let known: HashSet<Uuid> =
            tx.query(KNOWN, &[&self.0]).await?.iter().map(|row| row.get(0)).collect();
        sightings.retain(|own| Some(own.time) >= floor && !known.contains(&own.fingerprint));
        Ok(sightings)
    }

    async fn start_afresh(
        self,
        tx: &Tx,
        sightings: Vec<Sighting>,
        last: Option<DateTime>,
    ) -> Result<Vec<Sighting>, Error> {
        tx.execute("DELETE FROM gateway_harvested WHERE channel_id = $1", &[&self.0]).await?;
        let (new, old): (Vec<_>, Vec<_>) =
            sightings.into_iter().partition(|own| Some(own.time) > last);
        for sighting in &old {
            self.note(tx, sighting).await?;
        }
        self.agree_with_channel(tx).await.map(|()| new)
    }

    /// Returns whether it was not known.
    pub(super) async fn note(self, tx: &Tx, sighting: &Sighting) -> Result<bool, Error> {
        const NOTE: &str =
            "INSERT INTO gateway_harvested VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        Ok(tx.execute(NOTE, &[&self.0, &sighting.fingerprint, &sighting.time]).await? > 0)
    }

    /// In milliseconds, since the UI sends the channel back as it has got it.
    pub(super) async fn conclude(self, tx: &Tx, began: DateTime) -> Result<(), Error> {
        const SET: &str = "UPDATE channel SET last_harvested = date_trunc('milliseconds', $2::timestamp) WHERE id = $1";
        tx.execute(SET, &[&self.0, &began]).await?;
        self.agree_with_channel(tx).await
    }

    async fn agree_with_channel(self, tx: &Tx) -> Result<(), Error> {
        const COPY: &str = "UPDATE gateway_channel SET (harvest_url, last_harvested) =
            (SELECT harvest_url, last_harvested FROM channel WHERE id = $1) WHERE channel_id = $1";
        Ok(tx.execute(COPY, &[&self.0]).await.map(drop)?)
    }
}
