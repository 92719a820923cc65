//! Logs in to FOLIO, and again before the token runs out.

use std::time::{Duration, Instant};

use reqwest::{
    Method,
    header::{HeaderValue, SET_COOKIE},
};
use serde_json::{Value, json};
use tokio::sync::Mutex;

use super::{
    Login, Outage, Storage,
    call::{Call, Reply},
    connection::Token,
};

const COOKIE: &str = "folioAccessToken=";
/// FOLIO's default.
const USUAL_LIFE: Duration = Duration::from_secs(600);
const MARGIN: Duration = Duration::from_secs(60);

impl Login {
    pub(crate) fn new(folio: Storage, username: String, password: String) -> Self {
        Self { folio, username, password, token: Mutex::default() }
    }

    /// A token that is good for a while.
    pub(crate) async fn token(&self) -> Result<HeaderValue, Outage> {
        let mut slot = self.token.lock().await;
        let token = match slot.take().filter(|token| Instant::now() < token.renew_at) {
            Some(token) => token,
            None => self.log_in().await?,
        };
        Ok(slot.insert(token).value.clone())
    }

    /// Forgets a token that FOLIO has refused before its time.
    pub(super) async fn discard(&self, refused: &HeaderValue) {
        self.token.lock().await.take_if(|token| token.value == refused);
    }

    async fn log_in(&self) -> Result<Token, Outage> {
        let body = json!({ "username": self.username, "password": self.password }).to_string();
        let call = Call::new(Method::POST, "/authn/login-with-expiry").sending(body);
        let asked = Instant::now();
        let reply = self
            .folio
            .send_as(&call, None)
            .await
            .map_err(|outage| outage.without(&self.password))?;
        if !reply.is_success() {
            return Err(reply.into_outage(&call).without(&self.password));
        }
        let (value, life) = read_token(&reply)
            .ok_or_else(|| Outage::unusable(call.name(), "it has no folioAccessToken cookie"))?;
        Ok(Token { value, renew_at: asked + life - MARGIN.min(life / 3) })
    }
}

fn read_token(reply: &Reply) -> Option<(HeaderValue, Duration)> {
    const LONGEST_LIFE: Duration = Duration::from_secs(86_400);
    let mut cookies =
        reply.headers.get_all(SET_COOKIE).iter().filter_map(|cookie| cookie.to_str().ok());
    let mut parts = cookies.find_map(|cookie| cookie.strip_prefix(COOKIE))?.split(';');
    let mut token = HeaderValue::from_str(parts.next()?).ok()?;
    token.set_sensitive(true);
    // The cookie's age comes first, as it does not depend on the two clocks agreeing.
    let max_age = parts
        .find_map(|part| part.trim().to_ascii_lowercase().strip_prefix("max-age=")?.parse().ok());
    let until_expiry = || {
        let body: Value = serde_json::from_slice(&reply.body).ok()?;
        let expiry: jiff::Timestamp = body["accessTokenExpiration"].as_str()?.parse().ok()?;
        expiry.duration_since(jiff::Timestamp::now()).try_into().ok()
    };
    Some((
        token,
        max_age
            .map(Duration::from_secs)
            .or_else(until_expiry)
            .unwrap_or(USUAL_LIFE)
            .min(LONGEST_LIFE),
    ))
}
