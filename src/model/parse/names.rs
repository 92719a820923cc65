//! Finds the names in a body, and reads it again with their UUIDs.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{MERGE, Parser, manner, place::Place, set, submission};
use crate::model::{
    failure::Warning,
    names::{Body, Glossary, Name, Need, Site},
    packed::Packed,
    request::{DeleteRequest, RecordSet, Submission, Unresolved},
    scheme::Scheme,
    work::{OwnedRequest, Request},
};

impl Request<'_> {
    /// The same request, with a UUID for each name that has one. `None` if it has no names.
    pub(crate) fn resolved(self, glossary: &Glossary) -> Option<OwnedRequest> {
        let first = self.unresolved().next()?;
        let parser = Parser::new(first.scheme, first.settings);
        Some(match self {
            Self::Upsert(all) => {
                let resolved = |own| {
                    parser.resolved_set(own, glossary).unwrap_or_else(|| Submission::clone(own))
                };
                OwnedRequest::Upsert(all.iter().map(resolved).collect())
            }
            Self::Delete(own) => {
                OwnedRequest::Delete(parser.resolved_delete(own, glossary)?.into())
            }
            Self::Undo(_) => return None,
        })
    }
}

impl Parser {
    pub(super) fn unresolved(&self, kind: Body, body: &mut Value) -> Option<Box<Unresolved>> {
        let mut names = BTreeSet::new();
        self.each_site(kind, body, |site, value| names.extend(Name::at(site, value)));
        let body = body.as_object().filter(|_| !names.is_empty()).map(Packed::new)?;
        Some(Box::new(Unresolved { body, names, scheme: self.scheme, settings: self.settings }))
    }

    fn resolved_set(&self, sent: &Submission, glossary: &Glossary) -> Option<Submission> {
        let RecordSet { unresolved, suppression, elsewhere, .. } = sent.parsed.as_ref().ok()?;
        let (body, warnings) = self.with_uuids(Body::Set, unresolved.as_ref()?, glossary);
        let mut slips = sent.slips().clone();
        slips.values.extend(warnings);
        let parsed = set::read(&Place::BODY, body, self.scheme, self.settings, &self.patterns);
        let parsed = parsed.map(|set| RecordSet {
            suppression: *suppression,
            elsewhere: elsewhere.clone(),
            ..set
        });
        Some(submission(sent.source.clone(), parsed, slips))
    }

    fn resolved_delete(&self, sent: &DeleteRequest, glossary: &Glossary) -> Option<DeleteRequest> {
        let (body, warnings) = self.with_uuids(Body::Delete, sent.unresolved.as_ref()?, glossary);
        let mut slips = sent.slips.clone();
        slips.values.extend(warnings);
        Some(DeleteRequest {
            slips,
            elsewhere: sent.elsewhere.clone(),
            ..self.read_delete(body).ok()?
        })
    }

    fn with_uuids(
        &self,
        kind: Body,
        unresolved: &Unresolved,
        glossary: &Glossary,
    ) -> (Value, Vec<Warning>) {
        let (mut body, mut warnings) = (unresolved.body.open().into(), Vec::new());
        self.each_site(kind, &mut body, |site, value| {
            warnings.extend(glossary.resolve(site, value))
        });
        (body, warnings)
    }

    /// Feeds keep texts of their own where storage lets them, so only a partial set has names there.
    fn each_site(&self, kind: Body, body: &mut Value, mut visit: impl FnMut(&Site, &mut Value)) {
        let is_partial = kind == Body::Set && manner::is_on(&body["processing"][MERGE]);
        kind.visit(body, self.settings.release, &mut |site, value| {
            let takes_names = match site.need {
                Need::Uuid => true,
                Need::Text => is_partial,
                Need::Match => self.scheme != Scheme::Hrid,
            };
            if takes_names {
                visit(site, value);
            }
        });
    }
}
