//! Storage cannot or will not serve the request, whatever its records.

use std::{error::Error, fmt};

use crate::model::failure::{Refusal, with_causes};

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) struct Outage {
    /// The method and path of the call.
    pub(crate) call: String,
    /// `None` if no usable answer came.
    status: Option<u16>,
    text: String,
}

/// The ways to say that the tenant lacks a module.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Absence {
    /// From Okapi.
    NoModule,
    /// From Kong or our own sidecar.
    NoRoute,
    /// From the module's sidecar.
    NotEnabled,
}

impl Outage {
    pub(crate) fn answered(call: String, status: u16, body: &str) -> Self {
        const LONGEST_QUOTE: usize = 2000;
        let mut text = body[..body.floor_char_boundary(LONGEST_QUOTE)].to_owned();
        if body.contains("/user-tenants") {
            text.push_str(
                " Storage asks for /user-tenants whenever it writes holdings. Give the gateway \
                 the address of Okapi or Kong, not that of the bare storage module.",
            );
        } else if (300..400).contains(&status) {
            text.push_str(" Redirects are not followed. Give the gateway the final address.");
        }
        Self { call, status: Some(status), text }
    }

    pub(super) fn silence(call: String, error: &dyn Error) -> Self {
        Self { call, status: None, text: format!("No answer from storage: {}", with_causes(error)) }
    }

    /// A success whose body cannot be relied on.
    pub(crate) fn unusable(call: String, problem: impl fmt::Display) -> Self {
        Self { call, status: None, text: format!("Unusable answer from storage: {problem}") }
    }

    /// A fault on this machine that keeps the request from going on.
    pub(crate) fn local(work: &str, problem: impl fmt::Display) -> Self {
        Self { call: work.to_owned(), status: None, text: problem.to_string() }
    }

    /// The reverse of `to_refusal`.
    pub(crate) fn behind(call: &str, refusal: &Refusal) -> Self {
        let (status, text) = (Some(refusal.status).filter(|own| *own > 0), refusal.text());
        let text = text.trim_start_matches(&format!("{}: ", refusal.status)).to_owned();
        Self { call: call.rsplit(": ").next().unwrap_or(call).to_owned(), status, text }
    }

    /// For a text that may quote a token or a password.
    pub(super) fn without(self, secret: &str) -> Self {
        if secret.is_empty() {
            self
        } else {
            Self { text: self.text.replace(secret, "***"), ..self }
        }
    }

    /// Any answer that is not recognised means "down".
    pub(super) fn absence(&self) -> Option<Absence> {
        let says = |words: &str| self.text.contains(words);
        match self.status? {
            404 if self.text.starts_with("No suitable module found") => Some(Absence::NoModule),
            404 if says("route_not_found_error") || says("no Route matched") => {
                Some(Absence::NoRoute)
            }
            400 if says("tenant_not_enabled") => Some(Absence::NotEnabled),
            _ => None,
        }
    }

    /// Whether the route is not there, or not for this caller.
    pub(crate) fn is_closed_route(&self) -> bool {
        matches!(self.status, Some(403 | 404))
    }

    /// Whether FOLIO wants another token, or one with more permissions.
    pub(crate) fn is_denial(&self) -> bool {
        let is_of_token = || self.text.to_ascii_lowercase().contains("token");
        matches!(self.status, Some(401 | 403)) || (self.status == Some(400) && is_of_token())
    }

    /// Whether waiting will not help. A wrong password gets a 422.
    pub(crate) fn is_lasting(&self) -> bool {
        self.is_denial() || self.status == Some(422)
    }

    pub(crate) fn is_missing_route(&self) -> bool {
        self.status == Some(404)
    }

    /// The status for our own reply.
    pub(crate) fn reply_status(&self) -> u16 {
        Self::status_for(self.status.unwrap_or(0))
    }

    /// The same, from the status of the answer.
    pub(crate) fn status_for(answered: u16) -> u16 {
        match answered {
            // The caller can mend these: an unknown tenant, an old token, a missing permission.
            400 | 401 | 403 | 500..=599 => answered,
            408 | 429 => 503,
            // Never storage's 404, which clients would take for "no such record".
            _ => 500,
        }
    }

    pub(crate) fn to_refusal(&self) -> Refusal {
        Refusal::from_storage(self.status.unwrap_or(0), &self.to_string())
    }
}

impl fmt::Display for Outage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.status {
            Some(status) => write!(f, "{status}: {}", self.text),
            None => f.write_str(&self.text),
        }
    }
}
