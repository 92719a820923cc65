//! What the pages of a harvest say of each other, which shows that some are missing.

use std::sync::{Mutex, PoisonError};

/// One document of a file.
#[derive(Default)]
pub(super) struct Page {
    pub(super) records: u64,
    /// Of the whole harvest, as the server counts them.
    pub(super) total: Option<u64>,
    /// It was asked for with the token of another.
    pub(super) is_resumed: bool,
    pub(super) has_token: bool,
    pub(super) next_position: Option<u64>,
}

/// Those of all the files of a load, which may come in any order.
#[derive(Default)]
pub(crate) struct Pages(Mutex<Tally>);

#[derive(Clone, Copy, Default)]
struct Tally {
    pages: u64,
    continued: u64,
    resumed: u64,
    records: u64,
    highest_total: u64,
}

impl Page {
    /// Some SRU servers end with a position that no record has.
    fn is_continued(&self) -> bool {
        let positions = 1..=self.total.unwrap_or(u64::MAX);
        self.has_token || self.next_position.is_some_and(|own| positions.contains(&own))
    }
}

impl Pages {
    pub(super) fn add(&self, page: &Page) {
        let mut tally = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        tally.pages += 1;
        tally.continued += u64::from(page.is_continued());
        tally.resumed += u64::from(page.is_resumed);
        tally.records += page.records;
        tally.highest_total = tally.highest_total.max(page.total.unwrap_or(0));
    }

    /// Why they are not the whole harvest.
    pub(crate) fn gap(&self) -> Option<String> {
        let Tally { pages, continued, resumed, records, highest_total } =
            *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        Some(if pages == 0 {
            "it has no whole XML document".to_owned()
        } else if continued == pages {
            "each page of the harvest says that another follows, so the last is missing".to_owned()
        } else if records < highest_total {
            format!("the harvest says that it has {highest_total} records, and {records} were read")
        } else if resumed > 0 && resumed != continued {
            format!(
                "{continued} of the harvest's pages give a resumptionToken and {resumed} answer one, \
                 so a page is missing or repeated"
            )
        } else {
            return None;
        })
    }
}
