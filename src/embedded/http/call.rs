//! What a request says beside its route: tenant, user, parameters and body.

use std::sync::Arc;

use actix_web::{HttpRequest, HttpResponse, web};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde_json::Value;
use uuid::Uuid;

use super::route::Route;
use crate::{
    embedded::{
        database::{Database, Store, Tenant},
        refusal::Refusal,
        write::Writer,
    },
    model::{record::parse_uuid, schema::Edition},
};

type Result<T> = std::result::Result<T, Refusal>;

const MAX_BODY_MEGABYTES: usize = 256;

pub(super) struct Call {
    database: Arc<Database>,
    tenant: Tenant,
    user: Option<String>,
    parameters: Vec<(String, String)>,
    pub(super) body: web::Bytes,
}

impl Call {
    pub(super) async fn receive(
        database: Arc<Database>,
        route: Route<'_>,
        request: &HttpRequest,
        payload: web::Payload,
    ) -> Result<Self> {
        let too_large = |_| {
            Refusal::TooLarge(format!("A request body may have at most {MAX_BODY_MEGABYTES} MB"))
        };
        let body = payload.to_bytes_limited(MAX_BODY_MEGABYTES << 20).await.map_err(too_large)?;
        let body = body.map_err(|error| {
            Refusal::BadRequest(format!("Cannot read the request body: {error}"))
        })?;
        let header =
            |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let tenant = header("x-okapi-tenant").ok_or_else(|| {
            Refusal::BadRequest("Unable to process request Tenant must be set".to_owned())
        })?;
        check_media_type("Accept", header("accept"), route.produces())?;
        if !body.is_empty() {
            check_media_type("Content-type", header("content-type"), &["application/json"])?;
        }
        Ok(Self {
            database,
            tenant: Tenant::parse(tenant)?,
            user: header("x-okapi-user-id")
                .map(str::to_owned)
                .or_else(|| user_of(header("x-okapi-token")?)),
            parameters: url::form_urlencoded::parse(request.query_string().as_bytes())
                .into_owned()
                .collect(),
            body,
        })
    }

    pub(super) fn edition(&self) -> Edition {
        self.database.edition
    }

    pub(super) fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters
            .iter()
            .find(|(given, _)| given.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.as_str())
    }

    pub(super) fn flag(&self, name: &str) -> bool {
        self.parameter(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    /// A number from 0 to Java's largest integer.
    pub(super) fn number(&self, name: &str) -> Result<Option<usize>> {
        let parse = |text: &str| {
            let number = text.parse::<i32>().ok().and_then(|number| number.try_into().ok());
            number.ok_or_else(|| {
                Refusal::BadRequest(format!(
                    "'{name}' parameter is incorrect: it must be from 0 to {}",
                    i32::MAX
                ))
            })
        };
        self.parameter(name).map(parse).transpose()
    }

    pub(super) async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.database.clone().read(self.tenant.clone(), work).await
    }

    pub(super) async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Writer) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let user = self.user.clone();
        self.database.write(self.tenant.clone(), |store| work(&mut Writer::new(store, user))).await
    }
}

fn check_media_type(name: &str, header: Option<&str>, allowed: &[&str]) -> Result<()> {
    let is_allowed = |given: &str| {
        let essence = given.split(';').next().unwrap_or_default().trim();
        essence == "*/*" || allowed.iter().any(|kind| kind.eq_ignore_ascii_case(essence))
    };
    match header.filter(|header| !header.split(',').any(is_allowed)) {
        None => Ok(()),
        Some(given) => Err(Refusal::BadRequest(format!(
            "{name} header must be {} for this request, but it is \"{given}\"",
            Value::from(allowed)
        ))),
    }
}

/// The token only names a record's author, so its signature is not checked.
fn user_of(token: &str) -> Option<String> {
    let claims =
        BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?.trim_end_matches('=')).ok()?;
    Some(serde_json::from_slice::<Value>(&claims).ok()?["user_id"].as_str()?.to_owned())
}

pub(super) type Answer = Result<HttpResponse>;

pub(super) fn path_id(segment: &str) -> Result<Uuid> {
    parse_uuid(segment)
        .ok_or_else(|| Refusal::BadRequest(format!("Invalid UUID string: {segment}")))
}

pub(super) fn json_reply(json: String) -> HttpResponse {
    HttpResponse::Ok().content_type("application/json").body(json)
}
