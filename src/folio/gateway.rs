//! A deployed gateway, ours or the Java module, as the loader calls it.

use reqwest::Method;
use serde_json::Value;

use super::{Address, Outage, Storage, call::Call};
use crate::model::scheme::Scheme;

pub(crate) struct RemoteGateway(Storage);

/// What a gateway made of a request.
pub(crate) enum Verdict {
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
    pub(crate) fn new(mut client: Storage, storage: Option<&Address>) -> Self {
        client.headers.remove("x-okapi-url");
        if let Some(address) = storage.and_then(|address| address.as_str().parse().ok()) {
            client.headers.insert("x-okapi-url", address);
        }
        Self(client)
    }

    /// `switches` are the query parameters to turn on.
    pub(crate) async fn upsert(
        &self,
        scheme: Scheme,
        sets: &[&str],
        switches: &[&str],
    ) -> Result<Verdict, Outage> {
        let body = format!(r#"{{"inventoryRecordSets":[{}]}}"#, sets.join(","));
        self.send(Call::new(Method::PUT, scheme.batch_route()).sending(body), switches).await
    }

    pub(crate) async fn delete(
        &self,
        scheme: Scheme,
        body: &str,
        switches: &[&str],
    ) -> Result<Verdict, Outage> {
        self.send(
            Call::new(Method::DELETE, scheme.single_route()).sending(body.to_owned()),
            switches,
        )
        .await
    }

    async fn send(&self, call: Call, switches: &[&str]) -> Result<Verdict, Outage> {
        let call = switches.iter().fold(call, |call, name| call.with(name, "true"));
        let reply = self.0.send(&call).await?;
        let (text, body) =
            (reply.text(), serde_json::from_slice::<Value>(&reply.body).unwrap_or_default());
        // The Java module also gives 404 when storage fails, and passes on storage's 400.
        let is_about_the_body = text.starts_with("Bad Request") || body["category"] == "VALIDATION";
        match reply.status {
            200 | 207 if body["metrics"].is_object() => Ok(Verdict::Handled(body)),
            200 | 207 => Err(Outage::unusable(call.name(), "it has no metrics")),
            404 if ["to delete not found", "to be deleted was not found"]
                .iter()
                .any(|words| text.contains(words)) =>
            {
                Ok(Verdict::NothingToDelete)
            }
            status @ (400 | 413 | 414 | 422) if status != 400 || is_about_the_body => {
                Ok(Verdict::Refused { status, text: text.into_owned() })
            }
            _ => Err(reply.into_outage(&call)),
        }
    }
}
