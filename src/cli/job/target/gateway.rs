//! A deployed gateway, ours or the Java module, as the loader calls it.

use reqwest::Method;
use serde_json::Value;

use crate::{
    folio::{Outage, Storage},
    model::{address::Address, scheme::Scheme},
};

pub(super) struct RemoteGateway(Storage);

/// What a gateway made of a request.
pub(super) enum Verdict {
    /// A 200 or 207, with its body.
    Handled(Value),
    NothingToDelete,
    /// Refused whole, for something in its body.
    Refused {
        status: u16,
        text: String,
    },
}

impl RemoteGateway {
    /// `storage` is for a gateway that is called directly, with no Okapi to tell it where storage is.
    pub(super) fn new(client: Storage, storage: Option<&Address>) -> Self {
        Self(client.pointing_to(storage))
    }

    /// `switches` are the query parameters to turn on.
    pub(super) async fn upsert(
        &self,
        scheme: Scheme,
        sets: &[&str],
        switches: &[&str],
    ) -> Result<Verdict, Outage> {
        let body = format!(r#"{{"inventoryRecordSets":[{}]}}"#, sets.join(","));
        self.send(Method::PUT, scheme.batch_route(), switches, body).await
    }

    pub(super) async fn delete(
        &self,
        scheme: Scheme,
        body: &str,
        switches: &[&str],
    ) -> Result<Verdict, Outage> {
        self.send(Method::DELETE, scheme.single_route(), switches, body.to_owned()).await
    }

    async fn send(
        &self,
        method: Method,
        route: &'static str,
        switches: &[&str],
        body: String,
    ) -> Result<Verdict, Outage> {
        const NOT_FOUND: [&str; 2] = ["to delete not found", "to be deleted was not found"];
        let call = format!("{method} {route}");
        let (status, text) = self.0.exchange(method, route, switches, body).await?;
        let body = serde_json::from_str::<Value>(&text).unwrap_or_default();
        // The Java module also gives 404 when storage fails, and passes on storage's 400.
        let is_about_the_body = text.starts_with("Bad Request") || body["category"] == "VALIDATION";
        match status {
            200 | 207 if body["metrics"].is_object() => Ok(Verdict::Handled(body)),
            200 | 207 => Err(Outage::unusable(call, "it has no metrics")),
            404 if NOT_FOUND.iter().any(|words| text.contains(words)) => {
                Ok(Verdict::NothingToDelete)
            }
            400 | 413 | 414 | 422 if status != 400 || is_about_the_body => {
                Ok(Verdict::Refused { status, text })
            }
            _ => Err(Outage::answered(call, status, &text)),
        }
    }
}
