//! Stands between the gateways and storage, to count their calls, delay them or fail them.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use actix_web::{App, HttpRequest, HttpResponse, HttpServer, http::StatusCode, web};
use anyhow::Result;
use serde_json::json;

/// The routes of orders, circulation and courses, with the name of each one's list.
const NEIGHBOURS: [(&str, &str); 6] = [
    ("/orders-storage/po-lines", "poLines"),
    ("/orders-storage/titles", "titles"),
    ("/orders-storage/pieces", "pieces"),
    ("/loan-storage/loans", "loans"),
    ("/request-storage/requests", "requests"),
    ("/coursereserves/reserves", "reserves"),
];

pub(crate) struct Relay {
    storage: String,
    delay: Duration,
    /// The routes that begin so answer 503.
    module_down: Option<&'static str>,
    http: reqwest::Client,
    calls: AtomicU64,
    writes: AtomicU64,
}

impl Relay {
    /// Returns its address too.
    pub(crate) fn start(
        storage: &str,
        delay: Duration,
        module_down: Option<&'static str>,
    ) -> Result<(Arc<Self>, String)> {
        let relay = Arc::new(Self {
            storage: storage.to_owned(),
            delay,
            module_down,
            http: reqwest::Client::new(),
            calls: AtomicU64::new(0),
            writes: AtomicU64::new(0),
        });
        let data = web::Data::from(relay.clone());
        let server = HttpServer::new(move || {
            App::new()
                .app_data(data.clone())
                .app_data(web::PayloadConfig::new(usize::MAX))
                .default_service(web::to(forward))
        });
        let server = server
            .workers(1)
            .keep_alive(Duration::from_secs(600))
            .tcp_nodelay(true)
            .disable_signals()
            .bind(("127.0.0.1", 0))?;
        let address = format!("http://{}", server.addrs()[0]);
        tokio::spawn(server.run());
        Ok((relay, address))
    }

    /// The calls since the last time, and those of them that write.
    pub(crate) fn take_counts(&self) -> (u64, u64) {
        (self.calls.swap(0, Relaxed), self.writes.swap(0, Relaxed))
    }

    async fn pass_on(&self, request: &HttpRequest, body: web::Bytes) -> Result<HttpResponse> {
        let url = format!("{}{}", self.storage, request.uri());
        let mut call = self.http.request(request.method().as_str().parse()?, url);
        for (name, value) in request.headers() {
            if !matches!(
                name.as_str(),
                "host" | "x-okapi-url" | "content-length" | "transfer-encoding"
            ) {
                call = call.header(name.as_str(), value.as_bytes());
            }
        }
        let reply = call.header("x-okapi-url", &self.storage).body(body).send().await?;
        let mut answer = HttpResponse::build(StatusCode::from_u16(reply.status().as_u16())?);
        if let Some(content_type) = reply.headers().get("content-type") {
            answer.content_type(content_type.as_bytes());
        }
        let body = reply.bytes().await?;
        // A module that is not installed would spare the gateways their dependency checks.
        let neighbour = NEIGHBOURS.iter().find(|(route, _)| request.path() == *route);
        Ok(match neighbour.filter(|_| body.starts_with(b"No suitable module")) {
            Some((_, list)) => HttpResponse::Ok().json(json!({*list: [], "totalRecords": 0})),
            None => answer.body(body),
        })
    }
}

async fn forward(relay: web::Data<Relay>, request: HttpRequest, body: web::Bytes) -> HttpResponse {
    let is_read = request.method() == "GET" || request.path().ends_with("/retrieve");
    relay.calls.fetch_add(1, Relaxed);
    relay.writes.fetch_add((!is_read).into(), Relaxed);
    if !relay.delay.is_zero() {
        tokio::time::sleep(relay.delay).await;
    }
    if relay.module_down.is_some_and(|routes| request.path().starts_with(routes)) {
        return HttpResponse::ServiceUnavailable().body("The module is down");
    }
    let answer = relay.pass_on(&request, body).await;
    answer.unwrap_or_else(|error| HttpResponse::BadGateway().body(error.to_string()))
}
