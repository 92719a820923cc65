//! Fails, delays or cuts each storage call of random requests in turn.

use std::{
    cell::{Cell, RefCell},
    time::Duration,
};

use proptest::{collection::vec, prelude::*};
use wiremock::ResponseTemplate;

use crate::{
    model::{requests, runner, web},
    shared::isolation,
    support::{
        Gateway, Reply, Stored,
        relay::{Relay, Treatment, answer},
    },
};

#[derive(Clone, Debug)]
enum Request {
    ByHrid(requests::Request),
    Shared(isolation::Request),
    Web(web::Request),
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    Unavailable,
    ErrorBefore,
    ErrorAfter,
    CutBefore,
    CutAfter,
    Late,
    /// The call takes effect, and nothing after it: to storage, it is as if the gateway had crashed.
    Crash,
}

const FAULTS: [Fault; 7] = {
    use Fault::*;
    [Unavailable, ErrorBefore, ErrorAfter, CutBefore, CutAfter, Late, Crash]
};

const CHECKS: [&str; 2] = ["--dependency-checks", "loans"];

struct Bench {
    /// Retries, as by default.
    patient: Gateway,
    /// Gives up at once.
    impatient: Gateway,
    /// Straight to storage, to set the scene and to send again.
    direct: Gateway,
    relay: Relay,
    tenants: usize,
}

/// A request's course without a fault.
struct Clean {
    reply: Reply,
    calls: usize,
    before: Stored,
    after: Stored,
    settled: Vec<String>,
}

impl Request {
    async fn send(&self, gateway: &Gateway) -> Reply {
        match self {
            Self::ByHrid(request) => request.send(gateway).await,
            Self::Web(request) => request.send(gateway).await,
            Self::Shared(request) => request.send(gateway).await,
        }
    }
}

impl Bench {
    async fn new() -> Self {
        let (patient, relay) = Gateway::relayed(&CHECKS).await;
        let flags = [&CHECKS[..], &["--storage-retry-time", "0"]].concat();
        let impatient = Gateway::in_front_of(&relay.address(), patient.storage.clone(), &flags);
        let direct =
            Gateway::in_front_of(&patient.storage.address, patient.storage.clone(), &CHECKS);
        Self { patient, impatient, direct, relay, tenants: 0 }
    }

    async fn set_scene(&mut self, history: &[Request]) -> Stored {
        self.tenants += 1;
        for gateway in [&mut self.patient, &mut self.impatient, &mut self.direct] {
            gateway.switch_tenant(&format!("t{}", self.tenants));
        }
        for request in history {
            request.send(&self.direct).await;
        }
        self.relay.take_calls();
        self.direct.stored().await
    }

    /// Sends again until nothing changes any more.
    async fn settle(&self, request: &Request) -> Vec<String> {
        let mut last = self.direct.stored().await.content();
        for _ in 0..5 {
            assert!(request.send(&self.direct).await.status < 500);
            let now = self.direct.stored().await.content();
            if now == std::mem::replace(&mut last, now.clone()) {
                return now;
            }
        }
        panic!("sending again does not converge");
    }

    async fn run_clean(&mut self, history: &[Request], request: &Request) -> Clean {
        let before = self.set_scene(history).await;
        self.relay.pass_all();
        let reply = request.send(&self.patient).await;
        let (calls, after) = (self.relay.take_calls().len(), self.direct.stored().await);
        Clean { reply, calls, before, after, settled: self.settle(request).await }
    }

    fn inject(&self, fault: Fault, at: usize) {
        let mut calls = 0..;
        self.relay.follow(move |_, _| match (calls.next().unwrap().cmp(&at), fault) {
            (std::cmp::Ordering::Greater, Fault::Crash) => Treatment::Cut,
            (std::cmp::Ordering::Less | std::cmp::Ordering::Greater, _) => Treatment::Pass,
            (_, Fault::Unavailable) => answer(503, ""),
            (_, Fault::ErrorBefore) => answer(500, "Internal Server Error"),
            (_, Fault::ErrorAfter) => Treatment::Replace(ResponseTemplate::new(500)),
            (_, Fault::CutBefore) => Treatment::Cut,
            (_, Fault::CutAfter | Fault::Crash) => Treatment::LoseAnswer,
            (_, Fault::Late) => Treatment::Delay(Duration::from_millis(20)),
        });
    }

    async fn run_with(
        &mut self,
        fault: Fault,
        at: usize,
        history: &[Request],
        request: &Request,
        clean: &Clean,
    ) {
        let before = self.set_scene(history).await;
        self.inject(fault, at);
        let reply = request
            .send(if matches!(fault, Fault::Crash) { &self.impatient } else { &self.patient })
            .await;
        let after = self.direct.stored().await;
        let case = format!("{fault:?} at call {at}: {}", reply.text);

        let may_fail = matches!(fault, Fault::ErrorBefore | Fault::ErrorAfter | Fault::Crash);
        let admits_failure =
            reply.status >= 500 || reply.text.contains("a check before deleting failed");
        if !(may_fail && admits_failure) {
            assert_eq!(reply.status, clean.reply.status, "{case}");
            assert_eq!(
                (&reply.json["metrics"], &reply.json["unchanged"]),
                (&clean.reply.json["metrics"], &clean.reply.json["unchanged"]),
                "{case}"
            );
            assert_eq!(after.content(), clean.after.content(), "{case}");
        }
        let (mut due, mut left) =
            (clean.before.survivors_in(&clean.after), before.survivors_in(&after));
        due.retain(|record| {
            left.iter()
                .position(|other| other == record)
                .map(|found| left.swap_remove(found))
                .is_none()
        });
        assert!(due.is_empty(), "lost {due:?}; {case}");

        let settled = self.settle(request).await;
        assert_eq!(
            ignoring_freed_barcodes(&settled, &reply),
            ignoring_freed_barcodes(&clean.settled, &reply),
            "{case}"
        );
    }
}

/// An outage between freeing a dropped item's barcode and giving it back leaves that item without.
fn ignoring_freed_barcodes(content: &[String], reply: &Reply) -> Vec<String> {
    let barcode = regex::Regex::new(r#""barcode":"\w+","#).unwrap();
    let was_held_back = reply.status >= 500
        && reply.json["metrics"]["ITEM"]["DELETE"]["PENDING"].as_u64() > Some(0);
    let mut lines: Vec<String> = content
        .iter()
        .map(|line| if was_held_back { barcode.replace(line, "").into() } else { line.clone() })
        .collect();
    lines.sort();
    lines
}

fn check_every_fault(strategy: &impl Strategy<Value = (Vec<Request>, Request)>) {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (bench, faults) = (RefCell::new(runtime.block_on(Bench::new())), Cell::new(0));
    let result = runner(2).run(strategy, |(history, request)| {
        let bench = &mut *bench.borrow_mut();
        let clean = runtime.block_on(bench.run_clean(&history, &request));
        for (at, fault) in (0..clean.calls).flat_map(|at| FAULTS.map(|fault| (at, fault))) {
            runtime.block_on(bench.run_with(fault, at, &history, &request, &clean));
            faults.set(faults.get() + 1);
        }
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    println!("{} faults", faults.get());
}

#[test]
fn by_hrid_the_answer_is_honest_nothing_is_lost_and_a_resend_converges() {
    let request = prop_oneof![5 => requests::consistent_batch(), 1 => requests::any_delete()];
    check_every_fault(&(
        vec(requests::any().prop_map(Request::ByHrid), 1..3),
        request.prop_map(Request::ByHrid),
    ));
}

#[test]
fn in_a_shared_index_the_answer_is_honest_nothing_is_lost_and_a_resend_converges() {
    let history = vec(isolation::any_request().prop_map(Request::Shared), 2..6);
    check_every_fault(&(
        history,
        isolation::any_request().prop_map(|request| Request::Shared(request.consistent())),
    ));
}

#[test]
fn with_every_kind_of_link_the_answer_is_honest_nothing_is_lost_and_a_resend_converges() {
    check_every_fault(&(
        vec(web::any().prop_map(Request::Web), 1..3),
        web::any().prop_map(|request| Request::Web(request.consistent())),
    ));
}
