//! The query parameters of the import's routes.

use actix_web::{HttpRequest, web::Payload};
use url::form_urlencoded;

use crate::{
    http::{body::next_chunk, headers::switch, problem::Problem},
    import::{Emptying, Error, FileName, Output, Search},
};

pub(super) fn text(request: &HttpRequest, name: &str) -> Option<String> {
    text_in(request.query_string(), name)
}

fn text_in(query: &str, name: &str) -> Option<String> {
    let mut all = form_urlencoded::parse(query.as_bytes());
    all.find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.into_owned())
}

pub(super) fn search(request: &HttpRequest) -> Result<Search, Error> {
    let number = |name: &str| {
        let number = text(request, name)
            .filter(|own| !own.is_empty())
            .map(|own| own.parse::<u64>())
            .transpose();
        number.map(|own| own.map(|own| own.try_into().unwrap_or(u32::MAX))).map_err(|_| {
            Error::Invalid(format!("The parameter {name} must be a whole number from 0."))
        })
    };
    Ok(Search {
        query: text(request, "query"),
        from: text(request, "from"),
        until: text(request, "until"),
        offset: number("offset")?,
        limit: number("limit")?,
    })
}

/// The UI does not escape it. Cut off at an `&`, two names could become one, and one file replace the other.
pub(super) fn file_name(request: &HttpRequest) -> Result<FileName, Error> {
    let mut query = String::new();
    for part in request.query_string().split('&').filter(|own| !own.is_empty()) {
        query.extend([if part.contains('=') || query.is_empty() { "&" } else { "%26" }, part]);
    }
    FileName::new(text_in(&query, "filename").as_deref())
}

pub(super) fn output(request: &HttpRequest) -> Output {
    if text(request, "output").is_some_and(|own| own.eq_ignore_ascii_case("xml")) {
        Output::Xml
    } else {
        Output::Json
    }
}

/// A misspelt or misplaced `retainQueue` must not cost the files.
pub(super) async fn emptying(
    request: &HttpRequest,
    mut payload: Payload,
) -> Result<Emptying, Problem> {
    if let Some(retains) = switch(request, "retainQueue")? {
        return Ok(if retains { Emptying::Retain } else { Emptying::Empty });
    }
    let body = next_chunk(&mut payload).await?.unwrap_or_default().to_ascii_lowercase();
    let mut all = form_urlencoded::parse(request.query_string().as_bytes());
    let fault = match all.find(|(own, _)| !own.eq_ignore_ascii_case("listening")) {
        Some((name, _)) => format!("The parameter {name} is unknown."),
        None if memchr::memmem::find(&body, b"retain").is_some() => {
            "The body is not read.".to_owned()
        }
        None => return Ok(Emptying::Empty),
    };
    Err(Error::Invalid(format!("{fault} To keep the queue, add ?retainQueue=true to the address."))
        .into())
}
