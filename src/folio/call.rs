//! One HTTP call to storage.

use std::borrow::Cow;

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use reqwest::{Method, header::CONTENT_TYPE};

use super::{Outage, Storage};

pub(super) struct Call {
    method: Method,
    path: Cow<'static, str>,
    /// Percent-encoded.
    query: String,
    body: Option<Bytes>,
}

pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) body: Bytes,
}

impl Call {
    pub(super) fn new(method: Method, path: impl Into<Cow<'static, str>>) -> Self {
        Self { method, path: path.into(), query: String::new(), body: None }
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
        format!("{} {}", self.method, self.path)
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
}

impl Storage {
    /// Any reply, whatever its status.
    pub(super) async fn send(&self, call: &Call) -> Result<Reply, Outage> {
        let gate = if call.method == Method::GET { &self.gate.reads } else { &self.gate.writes };
        let _permit = gate.acquire().await;
        let separator = if call.query.is_empty() { "" } else { "?" };
        let url = format!("{}{}{separator}{}", self.address, call.path, call.query);
        let mut request = self.http.request(call.method.clone(), url).headers(self.headers.clone());
        if let Some(body) = &call.body {
            request = request.header(CONTENT_TYPE, "application/json").body(body.clone());
        }
        let exchange = async {
            let response = request.send().await?;
            Ok(Reply { status: response.status().as_u16(), body: response.bytes().await? })
        };
        let silence = |error: reqwest::Error| Outage::silence(call.name(), &error.without_url());
        let reply = exchange.await.map_err(silence)?;
        tracing::debug!(call = call.name(), status = reply.status, "storage answered");
        Ok(reply)
    }

    /// Runs reads side by side and joins their results in order.
    ///
    /// Only a few wait at the gate at once, so a large request does not starve small ones.
    pub(super) async fn gather<T>(
        &self,
        reads: Vec<impl Future<Output = Result<Vec<T>, Outage>>>,
    ) -> Result<Vec<T>, Outage> {
        stream::iter(reads).buffered(2 * usize::from(self.settings.reads.get())).try_concat().await
    }
}
