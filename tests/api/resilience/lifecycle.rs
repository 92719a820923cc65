//! Clients that hang up, and gateways that are told to stop.

use std::time::Duration;

use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Relay, Treatment},
};

fn slow_down_instances(relay: &Relay) {
    relay.once(
        |call| call.is_batch("instance"),
        |_, _| Treatment::Delay(Duration::from_millis(400)),
    );
}

#[tokio::test]
async fn a_client_that_hangs_up_does_not_leave_half_a_plan() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    slow_down_instances(&relay);
    tokio::select! {
        _ = gateway.put(simple("a")) => {}
        () = relay.wait_for(|call| call.is_batch("instance")) => {}
    }
    // It waits for its turn after the first.
    gateway.put(bare("a")).await.expect(200);
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i))");
}

#[cfg(unix)]
#[tokio::test]
async fn sigterm_finishes_what_is_in_flight() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    slow_down_instances(&relay);
    let stop = async {
        relay.wait_for(|call| call.is_batch("instance")).await;
        gateway.process.signal("TERM");
    };
    let (reply, ()) = tokio::join!(gateway.put(simple("a")), stop);
    reply.expect(200).counted("ITEM", "CREATE COMPLETED 1");
    assert!(gateway.process.wait().success());
}
