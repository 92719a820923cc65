//! The routes for operators.

use actix_web::http::StatusCode;

use super::{
    gateway::Gateway,
    reply::{JSON, Reply},
};
use crate::{
    folio::{Caller, StorageChoice},
    model::tenant::Tenant,
};

pub(super) fn health() -> Reply {
    Reply::new(StatusCode::OK, JSON, r#"{ "status": "UP" }"#)
}

pub(super) async fn readiness(gateway: &Gateway) -> Reply {
    let down = |reason| {
        Reply::new(
            StatusCode::SERVICE_UNAVAILABLE,
            JSON,
            format!(r#"{{ "status": "DOWN", "reason": "{reason}" }}"#),
        )
    };
    if gateway.requests.is_closed() {
        return down("stopping");
    }
    // A module learns its storage's address only from requests.
    if let StorageChoice::Embedded { address, .. } | StorageChoice::Fixed(address) =
        &gateway.storage
    {
        let nobody = Caller::anonymous(Tenant::local());
        let storage = gateway.folio.storage(address.clone(), nobody);
        // A connection belongs to the runtime that opened it, and is shared with all requests.
        let probe = gateway.runtime.spawn(async move { Some(storage.ok()?.is_reachable().await) });
        if !matches!(probe.await, Ok(Some(true))) {
            return down("storage does not answer");
        }
    }
    health()
}

pub(super) fn metrics(gateway: &Gateway) -> Reply {
    const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Reply::new(StatusCode::OK, OPEN_METRICS, gateway.telemetry.render())
}
