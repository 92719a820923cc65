//! The calls that each of the benchmark's workloads costs, so that a regression fails with nothing timed.

#[path = "../../../benches/workloads/feed.rs"]
mod feed;
#[path = "../../../benches/workloads/reference.rs"]
mod reference;

use reqwest::Method;

use self::feed::{Feed, Workload::*};
use crate::support::Gateway;

#[tokio::test]
async fn a_batch_of_100_sets_costs_so_many_calls_and_writes() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let feed = Feed::made_up();
    for (route, row) in reference::rows(&feed) {
        gateway.insert(route, row).await;
    }
    relay.play_empty_neighbours();
    // The status, all calls, those that write, and the records in the batches that were sent.
    let expected = [
        (FirstLoad, [200, 42, 27, 477]),
        (Unchanged, [200, 11, 0, 0]),
        (TenthChanged, [200, 12, 1, 10]),
        (BadItem, [207, 43, 28, 576]),
        (Withdrawal, [200, 73, 8, 0]),
        (SharedFirstLoad, [200, 21, 6, 467]),
        (SharedUnchanged, [200, 12, 0, 0]),
        (SinglePut, [200, 4, 3, 7]),
        (LinkedFirstLoad, [200, 44, 27, 477]),
        (LinkedSame, [200, 113, 0, 0]),
    ];
    let mut found = Vec::new();
    for (workload, _) in expected {
        if workload == LinkedFirstLoad {
            for row in (0..feed::AUTHORITIES).map(feed::authority) {
                gateway.insert("/authority-storage/authorities", row).await;
            }
        }
        let body = feed.body(workload, "run", 0..100);
        let status = gateway.send(Method::PUT, workload.route(), &body).await.status;
        let calls = relay.take_calls();
        let writes = Vec::from_iter(calls.iter().filter(|call| call.is_write()));
        let batches = writes.iter().filter(|call| call.path.contains("/batch/"));
        let records = batches.map(|call| call.records().len()).sum();
        found.push((workload, [status.into(), calls.len(), writes.len(), records]));
    }
    assert_eq!(found, expected);
}
