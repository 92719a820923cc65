//! The routes of the XML import and of FOLIO's tenant API.

use actix_web::http::Method;

use self::{Action::*, Command::*};
use crate::import::Kind::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::http) enum Action {
    List(Kind),
    Create(Kind),
    Read(Kind),
    Replace(Kind),
    Delete(Kind),
    ReadScript,
    ReplaceScript,
    /// For a channel, by its id or its tag.
    Order(Command),
    Recover,
    PurgeLogs,
    ChangeTenant,
    ReadTenantJob,
    DeleteTenantJob,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::http) enum Command {
    Upload,
    Harvest,
    Try,
    Commission,
    Decommission,
    Listen,
    NoListen,
    InitQueue,
    Pause,
    Resume,
}

#[rustfmt::skip]
pub(in crate::http) static ROUTES: &[(Method, &str, Action)] = &[
    (Method::GET,    "/inventory-import/steps",                            List(Step)),
    (Method::POST,   "/inventory-import/steps",                            Create(Step)),
    (Method::GET,    "/inventory-import/steps/{id}",                       Read(Step)),
    (Method::PUT,    "/inventory-import/steps/{id}",                       Replace(Step)),
    (Method::DELETE, "/inventory-import/steps/{id}",                       Delete(Step)),
    (Method::GET,    "/inventory-import/steps/{id}/script",                ReadScript),
    (Method::PUT,    "/inventory-import/steps/{id}/script",                ReplaceScript),
    (Method::GET,    "/inventory-import/transformations",                  List(Transformation)),
    (Method::POST,   "/inventory-import/transformations",                  Create(Transformation)),
    (Method::GET,    "/inventory-import/transformations/{id}",             Read(Transformation)),
    (Method::PUT,    "/inventory-import/transformations/{id}",             Replace(Transformation)),
    (Method::DELETE, "/inventory-import/transformations/{id}",             Delete(Transformation)),
    (Method::GET,    "/inventory-import/tsas",                             List(Association)),
    (Method::POST,   "/inventory-import/tsas",                             Create(Association)),
    (Method::GET,    "/inventory-import/tsas/{id}",                        Read(Association)),
    (Method::PUT,    "/inventory-import/tsas/{id}",                        Replace(Association)),
    (Method::DELETE, "/inventory-import/tsas/{id}",                        Delete(Association)),
    (Method::GET,    "/inventory-import/channels",                         List(Channel)),
    (Method::POST,   "/inventory-import/channels",                         Create(Channel)),
    (Method::GET,    "/inventory-import/channels/{id}",                    Read(Channel)),
    (Method::PUT,    "/inventory-import/channels/{id}",                    Replace(Channel)),
    (Method::DELETE, "/inventory-import/channels/{id}",                    Delete(Channel)),
    (Method::GET,    "/inventory-import/import-jobs",                      List(Job)),
    (Method::POST,   "/inventory-import/import-jobs",                      Create(Job)),
    (Method::GET,    "/inventory-import/import-jobs/{id}",                 Read(Job)),
    (Method::DELETE, "/inventory-import/import-jobs/{id}",                 Delete(Job)),
    (Method::GET,    "/inventory-import/job-logs",                         List(LogLine)),
    (Method::POST,   "/inventory-import/job-logs",                         Create(LogLine)),
    (Method::GET,    "/inventory-import/failed-records",                   List(FailedRecord)),
    (Method::POST,   "/inventory-import/failed-records",                   Create(FailedRecord)),
    (Method::GET,    "/inventory-import/failed-records/{id}",              Read(FailedRecord)),
    (Method::DELETE, "/inventory-import/failed-records/{id}",              Delete(FailedRecord)),

    (Method::POST,   "/inventory-import/channels/{id}/upload",             Order(Upload)),
    (Method::POST,   "/inventory-import/channels/{id}/harvest",            Order(Harvest)),
    (Method::POST,   "/inventory-import/channels/{id}/try-transformation", Order(Try)),
    (Method::POST,   "/inventory-import/channels/{id}/commission",         Order(Commission)),
    (Method::POST,   "/inventory-import/channels/{id}/decommission",       Order(Decommission)),
    (Method::POST,   "/inventory-import/channels/{id}/listen",             Order(Listen)),
    (Method::POST,   "/inventory-import/channels/{id}/no-listen",          Order(NoListen)),
    (Method::POST,   "/inventory-import/channels/{id}/init-queue",         Order(InitQueue)),
    (Method::POST,   "/inventory-import/channels/{id}/pause-job",          Order(Pause)),
    (Method::POST,   "/inventory-import/channels/{id}/resume-job",         Order(Resume)),
    (Method::POST,   "/inventory-import/recover-interrupted-channels",     Recover),
    (Method::POST,   "/inventory-import/purge-aged-logs",                  PurgeLogs),

    (Method::POST,   "/_/tenant",                                          ChangeTenant),
    (Method::GET,    "/_/tenant/{id}",                                     ReadTenantJob),
    (Method::DELETE, "/_/tenant/{id}",                                     DeleteTenantJob),
];
