//! The HTTP API.

mod authorities;
mod call;
mod instance_sets;
mod mapping_rules;
mod reads;
mod route;
mod writes;

use std::time::Duration;

use actix_web::{HttpRequest, HttpResponse, http::Method, web};
use call::Call;
use route::Route;
use serde_json::json;

use self::call::{Answer, path_id};
use super::{database::Database, refusal::Refusal};

/// Longer than clients keep idle connections, so that none is closed just as it is used again.
pub(super) const KEEP_ALIVE: Duration = Duration::from_secs(120);

const MAX_REQUEST_LINE: usize = 4096;

pub(super) async fn answer(
    database: web::Data<Database>,
    request: HttpRequest,
    payload: web::Payload,
) -> HttpResponse {
    dispatch(database, &request, payload).await.unwrap_or_else(Refusal::into_response)
}

async fn dispatch(
    database: web::Data<Database>,
    request: &HttpRequest,
    payload: web::Payload,
) -> Answer {
    let (method, path) = (request.method(), request.path().trim_end_matches('/'));
    if format!("{method} {} HTTP/1.1", request.uri()).len() > MAX_REQUEST_LINE {
        return Err(Refusal::RequestLineTooLong);
    }
    if (method, path) == (&Method::GET, "/admin/health") {
        return Ok(HttpResponse::Ok().json("OK"));
    }
    // Okapi's words for a module that is not installed.
    let absent = || Refusal::NotFound("No suitable module found for path and tenant".to_owned());
    let route = Route::find(method, path, database.edition.release()).ok_or_else(absent)?;
    let call = Call::receive(database.into_inner(), route, request, payload).await?;
    match route {
        Route::UserTenants => {
            Ok(HttpResponse::Ok().json(json!({"userTenants": [], "totalRecords": 0})))
        }
        Route::InstanceSets => instance_sets::list(&call).await,
        Route::List(table) => reads::list(&call, table).await,
        Route::Retrieve(table) => reads::retrieve(&call, table).await,
        Route::Get(table, id) => reads::get(&call, table, id).await,
        Route::Create(table) => writes::create(&call, table).await,
        Route::Batch(table) => writes::batch(&call, table).await,
        Route::Replace(table, id) => writes::replace(&call, table, path_id(id)?).await,
        Route::Delete(table, id) => writes::delete(&call, table, path_id(id)?).await,
        Route::DeleteByQuery(table) => writes::delete_by_query(&call, table).await,
        Route::ReplaceTitleLinks(instance) => {
            writes::replace_title_links(&call, instance.to_owned()).await
        }
        Route::ReplaceBoundWith => writes::replace_bound_with(&call).await,
        Route::MappingRules => mapping_rules::get(&call).await,
        Route::ReplaceMappingRules => mapping_rules::replace(&call).await,
        Route::Authorities(route) => route.answer(&call).await,
    }
}
