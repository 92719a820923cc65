//! Which files of a listing are new.
//!
//! Comparing their times with our clock would not do: a listing has minutes only, and may be in any
//! time zone. So the files that were seen are remembered, until an operator sets `lastHarvested`
//! to a time of their own.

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

pub(super) struct Sorting<'a> {
    pub(super) new: Vec<&'a Sighting>,
    /// Not seen before, but too old.
    pub(super) late: Vec<&'a Sighting>,
    /// Whether no harvest of the channel has come to its end yet.
    pub(super) is_first: bool,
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

    /// Most listings cut the seconds off.
    fn may_be_after(&self, moment: DateTime) -> bool {
        let is_within_its_minute =
            self.time < moment && moment.duration_since(self.time) < SignedDuration::from_mins(1);
        self.time > moment || (self.time.second() == 0 && is_within_its_minute)
    }
}

impl Memory {
    pub(super) fn of(channel: Uuid) -> Self {
        Self(channel)
    }

    pub(super) async fn sort_out<'a>(
        self,
        tx: &Tx,
        sightings: &'a [Sighting],
    ) -> Result<Sorting<'a>, Error> {
        // A form that was opened before the last harvest sends an earlier time back, and means nothing by it.
        const STATE: &str = "SELECT last_harvested,
            coalesce(last_harvested = ANY(harvest_times) OR coalesce(last_harvested, '-infinity') = harvest_from, false),
            (SELECT max(listed) FROM gateway_harvested WHERE channel_id = id)
            FROM channel JOIN gateway_channel ON channel_id = id WHERE id = $1";
        const FORGET: &str = "DELETE FROM gateway_harvested
            WHERE channel_id = $1 AND listed < $2::timestamp - interval '1 year' AND fingerprint <> ALL($3)";
        const KNOWN: &str = "SELECT fingerprint FROM gateway_harvested WHERE channel_id = $1";
        let state = tx.query_one(STATE, &[&self.0]).await?;
        let (last, newest): (Option<DateTime>, Option<DateTime>) = (state.get(0), state.get(2));
        if !state.get::<_, bool>(1) {
            return self.start_afresh(tx, sightings, last).await;
        }
        let floor = last.map(|last| newest.unwrap_or(last).min(last).saturating_sub(SLACK));
        tx.execute(
            FORGET,
            &[&self.0, &floor, &Vec::from_iter(sightings.iter().map(|own| own.fingerprint))],
        )
        .await?;
        let known: HashSet<Uuid> =
            tx.query(KNOWN, &[&self.0]).await?.iter().map(|row| row.get(0)).collect();
        let unseen = sightings.iter().filter(|own| !known.contains(&own.fingerprint));
        let (new, late): (Vec<_>, Vec<_>) = unseen.partition(|own| Some(own.time) >= floor);
        self.note_all(tx, &late).await.map(|()| Sorting { new, late, is_first: false })
    }

    async fn start_afresh<'a>(
        self,
        tx: &Tx,
        sightings: &'a [Sighting],
        last: Option<DateTime>,
    ) -> Result<Sorting<'a>, Error> {
        const ACT_ON: &str = "UPDATE gateway_channel SET harvest_from = coalesce($2::timestamp, '-infinity') WHERE channel_id = $1
            RETURNING cardinality(harvest_times) = 0";
        tx.execute("DELETE FROM gateway_harvested WHERE channel_id = $1", &[&self.0]).await?;
        let is_first = tx.query_one(ACT_ON, &[&self.0, &last]).await?.get(0);
        let (new, old): (Vec<_>, Vec<_>) =
            sightings.iter().partition(|own| last.is_none_or(|last| own.may_be_after(last)));
        self.note_all(tx, &old).await.map(|()| Sorting { new, late: Vec::new(), is_first })
    }

    async fn note_all(self, tx: &Tx, sightings: &[&Sighting]) -> Result<(), Error> {
        for sighting in sightings {
            self.note(tx, sighting, None).await?;
        }
        Ok(())
    }

    /// With its size, if it was fetched. Returns whether it was not known.
    pub(super) async fn note(
        self,
        tx: &Tx,
        sighting: &Sighting,
        size: Option<u64>,
    ) -> Result<bool, Error> {
        const NOTE: &str =
            "INSERT INTO gateway_harvested VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
        Ok(tx
            .execute(
                NOTE,
                &[&self.0, &sighting.fingerprint, &sighting.time, &size.map(u64::cast_signed)],
            )
            .await?
            > 0)
    }

    /// Returns whether it had another size when it was fetched before.
    pub(super) async fn note_growth(
        self,
        tx: &Tx,
        sighting: &Sighting,
        size: u64,
    ) -> Result<bool, Error> {
        const NOTE: &str = "UPDATE gateway_harvested SET size = $3 WHERE channel_id = $1 AND fingerprint = $2 AND size <> $3";
        Ok(tx.execute(NOTE, &[&self.0, &sighting.fingerprint, &size.cast_signed()]).await? > 0)
    }

    /// In milliseconds, since the UI sends the channel back as it has got it.
    pub(super) async fn conclude(self, tx: &Tx, began: DateTime) -> Result<(), Error> {
        const SET: &str = "WITH own AS (
                UPDATE channel SET last_harvested = date_trunc('milliseconds', $2::timestamp) WHERE id = $1 RETURNING last_harvested)
            UPDATE gateway_channel SET harvest_from = NULL, harvest_times = last_harvested || harvest_times[:499]
            FROM own WHERE channel_id = $1";
        Ok(tx.execute(SET, &[&self.0, &began]).await.map(drop)?)
    }
}
