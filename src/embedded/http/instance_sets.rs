//! Instances with all that hangs on them, spliced together from the stored JSON.

use super::call::{Answer, Call, json_reply};
use crate::{
    embedded::{
        database::{Entry, Store},
        refusal::Refusal,
        search::{Search, Window},
    },
    model::storage::tables::{self, Link, Table},
};

const MAX_LIMIT: usize = 10;

/// A property of a set, included if the parameter of that name is true.
struct Part {
    name: &'static str,
    /// The links to follow backwards from the instance; none for the instance itself.
    way: &'static [(&'static Table, &'static Link)],
}

static PARTS: [Part; 7] = {
    use tables::*;
    [
        Part { name: "instance", way: &[] },
        Part { name: "holdingsRecords", way: &[(&HOLDINGS, &HOLDINGS_INSTANCE)] },
        Part { name: "items", way: &[(&HOLDINGS, &HOLDINGS_INSTANCE), (&ITEMS, &ITEM_HOLDINGS)] },
        Part { name: "precedingTitles", way: &[(&TITLE_LINKS, &SUCCEEDING_INSTANCE)] },
        Part { name: "succeedingTitles", way: &[(&TITLE_LINKS, &PRECEDING_INSTANCE)] },
        Part { name: "superInstanceRelationships", way: &[(&RELATIONSHIPS, &SUB_INSTANCE)] },
        Part { name: "subInstanceRelationships", way: &[(&RELATIONSHIPS, &SUPER_INSTANCE)] },
    ]
};

pub(super) async fn list(call: &Call) -> Answer {
    let limit = call.number("limit")?.filter(|limit| (1..=MAX_LIMIT).contains(limit));
    let limit = limit.ok_or_else(|| {
        Refusal::BadRequest(format!(
            "'limit' parameter is incorrect: it must be from 1 to {MAX_LIMIT}"
        ))
    })?;
    let window = Window { offset: call.number("offset")?.unwrap_or(0), limit };
    let query = call.parameter("query").map(str::to_owned);
    let parts: Vec<_> = PARTS.iter().filter(|part| call.flag(part.name)).collect();
    let render = move |store: &Store| {
        let instances = Search::new(store, &tables::INSTANCES, query.as_deref())?.page(window)?;
        let sets = instances.into_iter().map(|instance| render_set(store, instance, &parts));
        Ok(format!(r#"{{"instanceSets":[{}]}}"#, sets.collect::<Result<Vec<_>, _>>()?.join(",")))
    };
    call.read(render).await.map(json_reply)
}

fn render_set(store: &Store, instance: Entry, parts: &[&Part]) -> Result<String, Refusal> {
    let mut set = format!(r#"{{"id":"{}""#, instance.id);
    for part in parts {
        set.extend([",\"", part.name, "\":", &part.render(store, instance)?]);
    }
    Ok(set + "}")
}

impl Part {
    fn render(&self, store: &Store, instance: Entry) -> Result<String, Refusal> {
        let Some((last, _)) = self.way.last() else {
            return store.json(&tables::INSTANCES, instance.row);
        };
        let mut reached = vec![instance];
        for (table, link) in self.way {
            let children = reached.iter().map(|parent| store.by_link(table, link, parent.row));
            reached = children.collect::<Result<Vec<_>, _>>()?.concat();
        }
        let records = reached.iter().map(|entry| store.json(last, entry.row));
        Ok(format!("[{}]", records.collect::<Result<Vec<_>, _>>()?.join(",")))
    }
}
