//! Requests in which n records bear on each other, where work per pair would show.

use std::iter::once;

use serde_json::{Value, json};

use crate::{
    feed::{NO_SUCH_TYPE, SERIES},
    records::{instance, item, refused_item, set, shared_set},
    request::Request,
};

/// Takes a name that nothing in the tenant has yet, and n.
pub(crate) type Shape = fn(&str, usize) -> Sendings;

pub(crate) const ALL: [(&str, Shape); 9] = [
    ("n libraries' records on one match key", libraries_on_one_key),
    ("n repeats of one title", repeats),
    ("A parent that lists n children", parent_listing_children),
    ("n volumes that name their parent", volumes_naming_parent),
    ("An item bound with n holdings", item_bound_with_many),
    ("A chain of n bound-withs, withdrawn", chain_withdrawn),
    ("n sets, each with a refused item", sets_with_refused_item),
    ("One set with n refused items", set_with_refused_items),
    ("n refused repeats of one title", refused_repeats),
];

pub(crate) struct Sendings {
    /// Not measured.
    pub(crate) preparation: Option<Request>,
    pub(crate) first: Request,
    pub(crate) again: Request,
}

/// One body, with a count that is due the first time and one that is due the second.
fn twice(request: Request, first: (&'static str, usize), again: (&'static str, usize)) -> Sendings {
    Sendings {
        preparation: None,
        first: request.clone().counting(first.0, first.1),
        again: request.counting(again.0, again.1),
    }
}

fn hrids(name: &str, n: usize) -> impl Iterator<Item = String> {
    (0..n).map(move |number| format!("{name}-{number}"))
}

fn relation_to(hrid: &str) -> Value {
    json!({"instanceIdentifier": {"hrid": hrid}, "instanceRelationshipTypeId": SERIES})
}

fn bound_item(hrid: &str, holdings: impl Iterator<Item = String>) -> Value {
    let mut item = item(hrid);
    item["boundWithHoldings"] = holdings.map(|hrid| json!({"hrid": hrid})).collect();
    item
}

fn revision(name: &str, number: usize) -> Value {
    let mut set = set(name, [item(name)]);
    set["instance"]["editions"] = json!([format!("Revision {number}")]);
    set
}

fn libraries_on_one_key(name: &str, n: usize) -> Sendings {
    let request = Request::shared_batch((0..n).map(|library| shared_set(name, library)));
    let first = request.clone().counting("INSTANCE/CREATE/COMPLETED", 1);
    Sendings {
        preparation: None,
        first: first.counting("ITEM/CREATE/COMPLETED", n),
        again: request.counting("unchanged/ITEM", n),
    }
}

fn repeats(name: &str, n: usize) -> Sendings {
    let request = Request::batch((0..n).map(|number| revision(name, number)));
    twice(request, ("INSTANCE/UPDATE/COMPLETED", n - 1), ("INSTANCE/UPDATE/COMPLETED", n))
}

fn parent_listing_children(name: &str, n: usize) -> Sendings {
    let listed: Value = hrids(name, n).map(|hrid| relation_to(&hrid)).collect();
    let parent =
        json!({"instance": instance(name), "instanceRelations": {"childInstances": listed}});
    let children = hrids(name, n).map(|hrid| json!({"instance": instance(&hrid)}));
    family(parent, children, n)
}

fn volumes_naming_parent(name: &str, n: usize) -> Sendings {
    let volumes = hrids(name, n).enumerate().map(|(number, hrid)| {
        let mut parent = relation_to(name);
        parent["volume"] = format!("v. {number}").into();
        json!({"instance": instance(&hrid), "instanceRelations": {"parentInstances": [parent]}})
    });
    family(json!({"instance": instance(name)}), volumes, n)
}

fn family(parent: Value, children: impl Iterator<Item = Value>, n: usize) -> Sendings {
    let request = Request::batch(once(parent).chain(children));
    twice(request, ("INSTANCE_RELATIONSHIP/CREATE/COMPLETED", n), ("unchanged/INSTANCE", n + 1))
}

fn item_bound_with_many(name: &str, n: usize) -> Sendings {
    let host = set(name, [bound_item(name, hrids(name, n))]);
    let request = Request::batch(once(host).chain(hrids(name, n).map(|hrid| set(&hrid, []))));
    twice(request, ("boundWith/CREATE/COMPLETED", n), ("unchanged/HOLDINGS_RECORD", n + 1))
}

/// Each title's item is bound with the holdings of the title before, so it can go only after those.
fn chain_withdrawn(name: &str, n: usize) -> Sendings {
    let titles: Vec<String> = hrids(name, n + 1).collect();
    let links =
        titles.windows(2).map(|pair| set(&pair[1], [bound_item(&pair[1], once(pair[0].clone()))]));
    let chain = Request::batch(once(set(&titles[0], [])).chain(links));
    let withdrawn = |hrid: &String| json!({"instance": instance(hrid), "holdingsRecords": []});
    let request = Request::batch(titles.iter().map(withdrawn));
    Sendings {
        preparation: Some(chain.counting("boundWith/CREATE/COMPLETED", n)),
        ..twice(request, ("ITEM/DELETE/COMPLETED", n), ("unchanged/INSTANCE", n + 1))
    }
}

fn sets_with_refused_item(name: &str, n: usize) -> Sendings {
    let request = Request::batch(hrids(name, n).map(|hrid| set(&hrid, [refused_item(&hrid)])));
    let request = request.partly_failing().counting("ITEM/CREATE/FAILED", n);
    twice(request, ("INSTANCE/CREATE/COMPLETED", n), ("unchanged/INSTANCE", n))
}

pub(crate) fn set_with_refused_items(name: &str, n: usize) -> Sendings {
    let request = Request::single(&set(name, hrids(name, n).map(|hrid| refused_item(&hrid))));
    let request = request.partly_failing().counting("ITEM/CREATE/FAILED", n);
    twice(request, ("INSTANCE/CREATE/COMPLETED", 1), ("unchanged/INSTANCE", 1))
}

pub(crate) fn set_with_items(name: &str, n: usize) -> Sendings {
    let request = Request::single(&set(name, hrids(name, n).map(|hrid| item(&hrid))));
    twice(request, ("ITEM/CREATE/COMPLETED", n), ("unchanged/ITEM", n))
}

fn refused_repeats(name: &str, n: usize) -> Sendings {
    let request = Request::batch((0..n).map(|number| {
        let mut set = revision(name, number);
        set["instance"]["instanceTypeId"] = NO_SUCH_TYPE.into();
        set
    }));
    twice(request.partly_failing(), ("INSTANCE/CREATE/FAILED", n), ("INSTANCE/CREATE/FAILED", n))
}
