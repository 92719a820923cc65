//! A load with a state: it sends only the sets that would write, and knows which titles have left.
//!
//! A set is *settled* while sending it again would write nothing. Each write unsettles, before it
//! is sent, the sets that it bears on. A settled set is sent all the same where it *meets* one that
//! is being sent, since that one may unsettle it yet.

mod allowance;
mod books;
mod digests;
mod gone;
mod keeper;
mod settings;
mod sieve;
mod survey;
mod ticket;
mod trace;

use std::sync::Arc;

use tokio::task::block_in_place;

use self::books::Books;
pub(super) use self::{
    allowance::Allowance,
    books::{Sight, Terms},
    settings::FeedSettings,
};
use crate::{
    cli::{
        job::{output::Output, stop::Stop},
        sending::Sending,
        state::State,
    },
    input::Input,
};

pub(super) async fn load(
    input: Input,
    state: State,
    terms: Terms,
    sending: &mut Sending,
    output: &mut Output<'_>,
) -> Result<(), Stop> {
    let books = Arc::new(block_in_place(|| Books::open(state, terms, sending.run_id()))?);
    let mut ended = sending.all(sieve::read(input, books.clone()), output).await;
    if ended.is_ok() {
        ended = gone::deal_with(&books, sending, output).await;
    }
    if matches!(ended, Ok(()) | Err(Stop::TooManyGone { .. })) {
        block_in_place(|| books.change(|tables, _| tables.clear_spent())).map_err(Stop::Books)?;
    }
    ended.and(block_in_place(|| books.close()))
}
