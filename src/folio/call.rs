//! One HTTP call to storage, sent again while that is worth it.

use std::{
    borrow::Cow,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant, SystemTime},
};

use backon::{ExponentialBuilder, Retryable};
use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use reqwest::{
    Method,
    header::{CONTENT_TYPE, HeaderMap, HeaderValue, RETRY_AFTER},
};
use uuid::Uuid;

use super::{
    Outage, Storage,
    connection::TOKEN,
    gate::{Lane, Stay},
};
use crate::telemetry::Endpoint;

const BACKOFF: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(40))
    .with_max_delay(Duration::from_secs(1))
    .with_jitter()
    .without_max_times();

/// The 500s of a lost race for a lock, and of a proxy that could not reach the module.
const PASSING_500: [&str; 3] =
    ["deadlock detected", "proxyClient failure", "Failed to proxy request"];

pub(super) struct Call {
    method: Method,
    /// An id takes the place of `{id}`, or else is added at the end.
    route: &'static str,
    id: Option<Uuid>,
    /// Percent-encoded.
    query: String,
    body: Option<Bytes>,
    lane: Lane,
    stay: Stay,
}

pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) headers: HeaderMap,
    pub(super) body: Bytes,
    /// An earlier sending got no clear answer, and may have taken effect.
    pub(super) is_repeat: bool,
}

/// A failure that may pass.
struct Setback {
    outage: Outage,
    retry_after: Option<Duration>,
}

impl Call {
    pub(super) fn new(method: Method, route: &'static str) -> Self {
        let lane = if method == Method::GET { Lane::Reads } else { Lane::Writes };
        Self {
            method,
            route,
            id: None,
            query: String::new(),
            body: None,
            lane,
            stay: Stay::AsUsual,
        }
    }

    /// To another module than inventory storage.
    pub(super) fn to_neighbour(method: Method, route: &'static str) -> Self {
        Self { lane: Lane::Neighbours, ..Self::new(method, route) }
    }

    /// In storage 28 a batch holds one database connection while it waits for a second. Three at
    /// once freeze a pool of 3 for half a minute, so a slow one is never taken to have left.
    pub(super) fn writing_batch(route: &'static str) -> Self {
        Self { stay: Stay::UntilAnswered, ..Self::new(Method::POST, route) }
    }

    pub(super) fn of(self, id: Uuid) -> Self {
        Self { id: Some(id), ..self }
    }

    pub(super) fn with(mut self, name: &str, value: &str) -> Self {
        url::form_urlencoded::Serializer::for_suffix(&mut self.query, 0).append_pair(name, value);
        self
    }

    pub(super) fn sending(self, json: impl Into<Bytes>) -> Self {
        Self { body: Some(json.into()), ..self }
    }

    /// Without the query, which holds users' text.
    pub(super) fn name(&self) -> String {
        format!("{} {}", self.method, self.route)
    }

    fn target(&self) -> String {
        let path = match self.id {
            Some(id) if self.route.contains("{id}") => self.route.replace("{id}", &id.to_string()),
            Some(id) => format!("{}/{id}", self.route),
            None => self.route.to_owned(),
        };
        if self.query.is_empty() { path } else { format!("{path}?{}", self.query) }
    }

    fn endpoint(&self) -> Endpoint {
        Endpoint { method: self.method.to_string(), route: self.route }
    }
}

impl Reply {
    pub(super) fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    pub(super) fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.body)
    }

    pub(super) fn into_outage(self, call: &Call) -> Outage {
        Outage::answered(call.name(), self.status, &self.text())
    }

    /// An error may quote the token, and is itself quoted in our replies and on terminals.
    fn without(self, token: Option<&HeaderValue>) -> Self {
        /// Anything shorter is a placeholder, and may be part of any text.
        const SHORTEST_TOKEN: usize = 6;
        match token
            .and_then(|token| token.to_str().ok())
            .filter(|token| token.len() >= SHORTEST_TOKEN)
        {
            Some(token) if !self.is_success() => {
                Self { body: self.text().replace(token, "***").into(), ..self }
            }
            _ => self,
        }
    }

    fn may_pass(&self) -> bool {
        match self.status {
            // A proxy's page about maintenance. To take it for a success would lose the write.
            200..300 => self.body.trim_ascii_start().starts_with(b"<"),
            408 | 429 | 502..=504 => true,
            // Storage quotes a record's text there, which may say anything.
            500 if self.text().contains("invalid input syntax") => false,
            500 => PASSING_500.iter().any(|words| self.text().contains(words)),
            _ => false,
        }
    }
}

impl Storage {
    /// Any reply that is not worth another try.
    ///
    /// Writes are safe to repeat too. Each names the id or version that it expects, so
    /// storage refuses one that has already taken effect, and the caller then checks.
    pub(super) async fn send(&self, call: &Call) -> Result<Reply, Outage> {
        let Some(login) = &self.login else {
            return self.send_as(call, self.headers.get(TOKEN)).await;
        };
        let token = login.token().await?;
        let first = self.send_as(call, Some(&token)).await?;
        if first.status != 401 {
            return Ok(first);
        }
        login.discard(&token).await;
        let second = self.send_as(call, Some(&login.token().await?)).await?;
        Ok(Reply { is_repeat: first.is_repeat || second.is_repeat, ..second })
    }

    pub(super) async fn send_as(
        &self,
        call: &Call,
        token: Option<&HeaderValue>,
    ) -> Result<Reply, Outage> {
        let (first_sent, is_repeat) = (OnceLock::new(), AtomicBool::new(false));
        let pause = |setback: &Setback, backoff: Option<Duration>| {
            let pause = backoff?.saturating_add(setback.retry_after.unwrap_or_default());
            let elapsed = first_sent.get().map_or(Duration::ZERO, Instant::elapsed);
            (elapsed.saturating_add(pause) <= self.settings.retry_time).then_some(pause)
        };
        let note_retry = |_: &Setback, _| {
            is_repeat.store(true, Ordering::Relaxed);
            self.common.telemetry.storage_retries.get_or_create(&call.endpoint()).inc();
        };
        let attempt = || self.send_once(call, token, &first_sent);
        let reply = attempt
            .retry(BACKOFF)
            .adjust(pause)
            .notify(note_retry)
            .await
            .map_err(|setback| setback.outage)?;
        Ok(Reply { is_repeat: is_repeat.into_inner(), ..reply })
    }

    async fn send_once(
        &self,
        call: &Call,
        token: Option<&HeaderValue>,
        first_sent: &OnceLock<Instant>,
    ) -> Result<Reply, Setback> {
        let way = (call.lane, call.route);
        let pass = self.gate.enter(way, call.stay, self.party()).await;
        let mut headers = self.headers.clone();
        token.map(|token| headers.insert(TOKEN, token.clone()));
        let mut request = self
            .http
            .request(call.method.clone(), format!("{}{}", self.address, call.target()))
            .headers(headers);
        if let Some(body) = &call.body {
            request = request.header(CONTENT_TYPE, "application/json").body(body.clone());
        }
        let sent = Instant::now();
        first_sent.get_or_init(|| sent);
        let exchange = async {
            let mut response = request.send().await?;
            let (status, headers) =
                (response.status().as_u16(), std::mem::take(response.headers_mut()));
            Ok(Reply { status, headers, body: response.bytes().await?, is_repeat: false }
                .without(token))
        };
        let exchanged: reqwest::Result<Reply> = pass.spend_on(exchange).await;
        let status = exchanged.as_ref().map_or(0, |reply| reply.status);
        self.common.telemetry.storage_calls.observe(&call.endpoint(), status, sent.elapsed());
        let is_busy = matches!(status, 0 | 408 | 429 | 502..=504);
        self.gate.observe(way, (!is_busy).then(|| sent.elapsed()));
        tracing::debug!(call = call.name(), status, "called storage");
        // A login outlasts its tokens.
        let grant =
            (self.scope(), token.filter(|_| self.login.is_none()), &call.method, call.route);
        if (200..300).contains(&status) {
            self.common.served.note(grant);
        }
        match exchanged {
            Ok(reply) if reply.may_pass() || (status == 403 && self.common.served.has(grant)) => {
                Err(Setback {
                    retry_after: retry_after(&reply.headers),
                    outage: reply.into_outage(call),
                })
            }
            Ok(reply) => Ok(reply),
            Err(error) => Err(Setback {
                outage: Outage::silence(call.name(), &error.without_url()),
                retry_after: None,
            }),
        }
    }

    /// For another service than storage. `switches` are the query parameters to turn on.
    pub(crate) async fn exchange(
        &self,
        method: Method,
        route: &'static str,
        switches: &[&str],
        body: String,
    ) -> Result<(u16, String), Outage> {
        let call =
            switches.iter().fold(Call::new(method, route), |call, name| call.with(name, "true"));
        let reply = self.send(&call.sending(body)).await?;
        Ok((reply.status, reply.text().into_owned()))
    }

    /// Whether anything answers at the address. It skips the queue, and is not tried again.
    pub(crate) async fn is_reachable(&self) -> bool {
        const PATIENCE: Duration = Duration::from_secs(2);
        let probe = self.http.get(format!("{}/admin/health", self.address)).timeout(PATIENCE);
        probe.send().await.is_ok_and(|response| !response.status().is_server_error())
    }

    /// Runs reads side by side and joins their results in order.
    ///
    /// Only a few wait at the gate at once, so a large request does not starve small ones.
    pub(super) async fn gather<T>(
        &self,
        reads: Vec<impl Future<Output = Result<Vec<T>, Outage>>>,
    ) -> Result<Vec<T>, Outage> {
        stream::iter(reads).buffered(2 * self.read_lanes()).try_concat().await
    }
}

fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let value = headers.get(RETRY_AFTER)?.to_str().ok()?;
    let until_date =
        || httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).ok();
    value.parse().ok().map(Duration::from_secs).or_else(until_date)
}
