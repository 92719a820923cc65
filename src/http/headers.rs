//! Who is calling, which storage they mean, and which switches they have set.

use actix_web::{HttpRequest, http::header::COOKIE};
use reqwest::header::HeaderValue;

use super::problem::Problem;
use crate::{
    folio::{Caller, StorageChoice},
    model::{
        address::Address,
        tenant::{MalformedTenant, Tenant},
    },
};

pub(super) fn caller(
    request: &HttpRequest,
    request_id: &str,
    default_tenant: Option<&Tenant>,
) -> Result<Caller, Problem> {
    let tenant = match header(request, "x-okapi-tenant") {
        Some(name) => str::from_utf8(name).map_err(|_| MalformedTenant)?.parse()?,
        None => default_tenant.cloned().ok_or(Problem::NoTenant)?,
    };
    let forwarded = |value: Option<&[u8]>| HeaderValue::from_bytes(value?).ok();
    Ok(Caller {
        tenant,
        token: forwarded(header(request, "x-okapi-token").or_else(|| token_cookie(request))),
        user_id: forwarded(header(request, "x-okapi-user-id")),
        request_id: forwarded(Some(request_id.as_bytes())),
    })
}

pub(super) fn storage_address(
    request: &HttpRequest,
    choice: &StorageChoice,
) -> Result<Address, Problem> {
    let named =
        header(request, "x-okapi-url").map(|url| String::from_utf8_lossy(url).parse::<Address>());
    match (choice, named) {
        (StorageChoice::Fixed(own), _) | (StorageChoice::Embedded { address: own, .. }, None) => {
            Ok(own.clone())
        }
        (StorageChoice::Embedded { address: own, .. }, Some(Ok(named)))
            if named.local_port() == own.local_port() =>
        {
            Ok(own.clone())
        }
        (StorageChoice::Embedded { .. }, Some(_)) => Err(Problem::NotEmbedded),
        (StorageChoice::PerRequest { .. }, None) => {
            Err(Problem::StorageAddress("is missing".to_owned()))
        }
        (StorageChoice::PerRequest { .. }, Some(named)) => {
            let named = named.map_err(|error| Problem::StorageAddress(error.to_string()))?;
            choice.allows(&named).then_some(named).ok_or(Problem::StorageNotAllowed)
        }
    }
}

/// The caller's, or else a new one, so that a request's lines can be found in every log.
pub(super) fn request_id(request: &HttpRequest) -> String {
    let sent = header(request, "x-okapi-request-id").map(String::from_utf8_lossy);
    sent.map_or_else(|| format!("{:016x}", fastrand::u64(..)), Into::into)
}

/// An empty header counts as absent: some clients send one when they have no value.
pub(super) fn header<'a>(request: &'a HttpRequest, name: &str) -> Option<&'a [u8]> {
    Some(request.headers().get(name)?.as_bytes()).filter(|value| !value.is_empty())
}

/// Okapi turns this cookie into the token header; a client that calls us directly has no Okapi.
fn token_cookie(request: &HttpRequest) -> Option<&[u8]> {
    let lines = request.headers().get_all(COOKIE);
    let mut cookies = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    cookies.find_map(|cookie| cookie.trim_ascii().strip_prefix(b"folioAccessToken="))
}

pub(super) fn switch(request: &HttpRequest, name: &'static str) -> Result<Option<bool>, Problem> {
    let mut parameters = url::form_urlencoded::parse(request.query_string().as_bytes());
    // In any case, since `dryrun=true` must not turn out to be a real run.
    let Some((_, value)) =
        parameters.find(|(found, _)| found.replace(['-', '_'], "").eq_ignore_ascii_case(name))
    else {
        return Ok(None);
    };
    match value.to_ascii_lowercase().as_str() {
        "true" | "" => Ok(Some(true)),
        "false" => Ok(Some(false)),
        _ => Err(Problem::Switch(name)),
    }
}
