//! The routes of mod-entities-links.

use actix_web::{HttpResponse, http::Method};
use serde_json::Value;
use uuid::Uuid;

use super::call::{Answer, Call};
use crate::{
    embedded::{
        authority::{bad_request, links, parse, records, source_files},
        refusal::Refusal,
        search::Window,
    },
    model::record::parse_uuid,
};

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 2000;

/// An id is still the text of its path segment.
#[derive(Clone, Copy)]
pub(super) enum Route<'a> {
    ListFiles,
    CreateFile,
    GetFile(&'a str),
    PatchFile(&'a str),
    DeleteFile(&'a str),
    DrawNumber(&'a str),
    List,
    Create,
    Get(&'a str),
    Replace(&'a str),
    Delete(&'a str),
    GetLinks(&'a str),
    ReplaceLinks(&'a str),
}

impl<'a> Route<'a> {
    pub(super) fn find(method: &Method, path: &'a str) -> Option<Self> {
        const FILES: &str = "authority-source-files";
        const STORAGE: &str = "authority-storage";
        Some(match (method.as_str(), &path.split('/').skip(1).collect::<Vec<_>>()[..]) {
            ("GET", [FILES]) => Self::ListFiles,
            ("POST", [FILES]) => Self::CreateFile,
            ("GET", [FILES, id]) => Self::GetFile(id),
            ("PATCH", [FILES, id]) => Self::PatchFile(id),
            ("DELETE", [FILES, id]) => Self::DeleteFile(id),
            ("POST", [FILES, id, "hrid"]) => Self::DrawNumber(id),
            ("GET", [STORAGE, "authorities"]) => Self::List,
            ("POST", [STORAGE, "authorities"]) => Self::Create,
            ("GET", [STORAGE, "authorities", id]) => Self::Get(id),
            ("PUT", [STORAGE, "authorities", id]) => Self::Replace(id),
            ("DELETE", [STORAGE, "authorities", id]) => Self::Delete(id),
            ("GET", ["links", "instances", id]) => Self::GetLinks(id),
            ("PUT", ["links", "instances", id]) => Self::ReplaceLinks(id),
            _ => return None,
        })
    }

    pub(super) async fn answer(self, call: &Call) -> Answer {
        let ok = |body: Value| HttpResponse::Ok().json(body);
        let created = |body: Value| HttpResponse::Created().json(body);
        let done = |()| HttpResponse::NoContent().finish();
        let (id, query) = (self.id()?, call.parameter("query").map(str::to_owned));
        match self {
            Self::ListFiles => {
                let window = window(call)?;
                call.read(move |store| source_files::list(store, query.as_deref(), window))
                    .await
                    .map(ok)
            }
            Self::CreateFile => {
                let new = parse(&call.body)?;
                call.write(move |writer| source_files::create(writer.store, new)).await.map(created)
            }
            Self::GetFile(_) => call.read(move |store| source_files::get(store, id)).await.map(ok),
            Self::PatchFile(_) => {
                let patch = parse(&call.body)?;
                call.write(move |writer| source_files::patch(writer.store, id, patch))
                    .await
                    .map(done)
            }
            Self::DeleteFile(_) => {
                call.write(move |writer| source_files::delete(writer.store, id)).await.map(done)
            }
            Self::DrawNumber(_) => {
                call.write(move |writer| source_files::draw(writer.store, id)).await.map(ok)
            }
            Self::List => {
                let (window, deleted) = (window(call)?, call.flag("deleted"));
                call.read(move |store| records::list(store, query.as_deref(), window, deleted))
                    .await
                    .map(ok)
            }
            Self::Create => {
                let new = parse(&call.body)?;
                call.write(move |writer| records::create(writer.store, new)).await.map(created)
            }
            Self::Get(_) => call.read(move |store| records::get(store, id)).await.map(ok),
            Self::Replace(_) => {
                let next = parse(&call.body)?;
                call.write(move |writer| records::replace(writer.store, id, next)).await.map(done)
            }
            Self::Delete(_) => {
                call.write(move |writer| records::delete(writer.store, id)).await.map(done)
            }
            Self::GetLinks(_) => call.read(move |store| links::get(store, id)).await.map(ok),
            Self::ReplaceLinks(_) => {
                let next = parse(&call.body)?;
                call.write(move |writer| links::replace(writer.store, id, next)).await.map(done)
            }
        }
    }

    /// Nil for a route without one.
    fn id(self) -> Result<Uuid, Refusal> {
        match self {
            Self::ListFiles | Self::CreateFile | Self::List | Self::Create => Ok(Uuid::nil()),
            Self::GetFile(id)
            | Self::PatchFile(id)
            | Self::DeleteFile(id)
            | Self::DrawNumber(id)
            | Self::Get(id)
            | Self::Replace(id)
            | Self::Delete(id)
            | Self::GetLinks(id)
            | Self::ReplaceLinks(id) => {
                parse_uuid(id).ok_or_else(|| bad_request(format!("{id} is not a UUID")))
            }
        }
    }
}

fn window(call: &Call) -> Result<Window, Refusal> {
    let limit = call.number("limit")?.unwrap_or(DEFAULT_LIMIT);
    if !(1..=MAX_LIMIT).contains(&limit) {
        return Err(bad_request(format!("limit must be from 1 to {MAX_LIMIT}")));
    }
    Ok(Window { offset: call.number("offset")?.unwrap_or(0), limit })
}
