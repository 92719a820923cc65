//! Random sequences of requests, against a model that takes one record at a time.

mod catalogue;
mod dry_run;
pub(crate) mod feeds;
mod index;
mod one_by_one;
pub(crate) mod requests;
mod unchanged;
pub(crate) mod web;

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed, TestRunner},
};

use self::{catalogue::Catalogue, requests::Request};
use crate::support::Gateway;

/// `PROPTEST_CASES` asks for a longer run, and `PROPTEST_RNG_SEED` for another one.
pub(crate) fn runner(cases: u32) -> TestRunner {
    let config = Config::default();
    TestRunner::new(Config {
        cases: if std::env::var_os("PROPTEST_CASES").is_some() { config.cases } else { cases },
        rng_seed: if config.rng_seed == RngSeed::Random {
            RngSeed::Fixed(2026)
        } else {
            config.rng_seed
        },
        failure_persistence: None,
        max_shrink_iters: 300,
        ..config
    })
}

/// Checks each generated value on a tenant of its own.
pub(crate) fn for_all<S: Strategy>(
    cases: u32,
    strategy: &S,
    check: impl AsyncFn(&mut Gateway, S::Value),
) {
    for_all_on(Gateway::start(), cases, strategy, check);
}

pub(crate) fn for_all_on<S: Strategy>(
    gateway: Gateway,
    cases: u32,
    strategy: &S,
    check: impl AsyncFn(&mut Gateway, S::Value),
) {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let state = std::cell::RefCell::new((gateway, 0));
    let result = runner(cases).run(strategy, |value| {
        let (gateway, tenants) = &mut *state.borrow_mut();
        *tenants += 1;
        gateway.switch_tenant(&format!("t{tenants}"));
        runtime.block_on(check(gateway, value));
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

async fn send_and_compare(gateway: &Gateway, catalogue: &mut Catalogue, request: &Request) {
    let mut predicted = catalogue.clone();
    let expected = predicted.apply(request);
    let before = gateway.stored().await;
    let reply = request.send(gateway).await;
    expected.assert_is(&reply);
    predicted.assert_is(&gateway.stored().await, catalogue, &before);
    *catalogue = predicted;
}

fn compare_with_the_model(flags: &[&str], cases: u32) {
    let strategy = prop::collection::vec(requests::any(), 1..10);
    for_all_on(Gateway::start_with(flags), cases, &strategy, async |gateway, requests| {
        let mut catalogue = Catalogue::default();
        for request in &requests {
            send_and_compare(gateway, &mut catalogue, request).await;
        }
    });
}

#[test]
fn the_gateway_does_what_the_model_does() {
    compare_with_the_model(&[], 60);
}

#[test]
fn it_does_so_too_where_storage_rewrites_items_with_their_holdings() {
    compare_with_the_model(&["--release", "30"], 30);
}

#[test]
fn sending_again_settles_on_a_state_that_needs_no_write() {
    let strategy = (prop::collection::vec(requests::any(), 0..4), requests::consistent_batch());
    for_all(30, &strategy, async |gateway, (history, batch)| {
        for request in &history {
            request.send(gateway).await;
        }
        // The second sending drops the items that travelled along with the first,
        // and the third can have their barcodes.
        for _ in 0..3 {
            batch.send(gateway).await;
        }
        let settled = gateway.stored().await;
        batch.send(gateway).await;
        assert_eq!(gateway.stored().await, settled);
    });
}
