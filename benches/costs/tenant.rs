//! One tenant's calls, to the gateway and straight to storage.

use anyhow::{Context, Result, ensure};
use futures::{StreamExt, TryStreamExt, stream};
use reqwest::{Method, RequestBuilder};
use serde_json::Value;

use crate::request::Request;

#[derive(Clone)]
pub(crate) struct Tenant {
    pub(crate) http: reqwest::Client,
    pub(crate) storage: String,
    pub(crate) name: String,
    pub(crate) token: Option<String>,
}

impl Tenant {
    fn call(&self, method: Method, url: String) -> RequestBuilder {
        let call = (self.http.request(method, url))
            .header("x-okapi-tenant", &self.name)
            .header("content-type", "application/json");
        match &self.token {
            Some(token) => call.header("x-okapi-token", token),
            None => call,
        }
    }

    fn call_storage(&self, method: Method, route: &str) -> RequestBuilder {
        self.call(method, format!("{}{route}", self.storage)).header("x-okapi-url", &self.storage)
    }

    pub(crate) async fn add_missing(&self, rows: Vec<(&str, Value)>) -> Result<()> {
        for (route, row) in rows {
            let own_route = format!("{route}/{}", row["id"].as_str().unwrap_or_default());
            if !self.call_storage(Method::GET, &own_route).send().await?.status().is_success() {
                let reply = self.call_storage(Method::POST, route).json(&row).send().await?;
                ensure!(reply.status() == 201, "POST {route}: {}", reply.text().await?);
            }
        }
        Ok(())
    }

    pub(crate) async fn read_instance(&self, hrid: &str) -> Result<()> {
        let read = self.call_storage(Method::GET, "/instance-storage/instances");
        let reply = read.query(&[("query", format!("hrid==\"{hrid}\""))]).send().await?;
        let found: Value = reply.error_for_status()?.json().await?;
        ensure!(found["instances"][0]["hrid"] == hrid, "storage has no instance {hrid}");
        Ok(())
    }

    /// Checks the reply, and returns its size.
    pub(crate) async fn put(&self, gateway: &str, request: &Request) -> Result<usize> {
        let mut put = self.call(Method::PUT, format!("{gateway}{}", request.route));
        if request.is_gzipped {
            put = put.header("content-encoding", "gzip");
        }
        let reply = put.body(request.body.clone()).send().await?;
        let (status, body) = (reply.status(), reply.bytes().await?);
        let excerpt = || format!("{status}: {:.2000}", String::from_utf8_lossy(&body));
        request.check(status.as_u16(), &body).with_context(excerpt)?;
        Ok(body.len())
    }

    /// Returns the size of all the replies.
    pub(crate) async fn put_all(
        &self,
        gateway: &str,
        requests: &[Request],
        clients: usize,
    ) -> Result<usize> {
        let sent = stream::iter(requests).map(|request| self.put(gateway, request));
        let sizes: Vec<usize> = sent.buffer_unordered(clients).try_collect().await?;
        Ok(sizes.iter().sum())
    }
}
