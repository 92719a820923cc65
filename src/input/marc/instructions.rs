//! The `processing` of a set that is made of MARC: all that makes an update as careful as Data Import's.
//!
//! It stands in each set, so that the output of `convert` loads as the file itself would.

use serde_json::{Value, json};

use super::settings::Settings;
use crate::model::{
    instructions::{WhenGoverned, WhenUnrelated},
    parse::{KEEP_GOVERNED, MERGE, OWN_PREFIX, REFUSE_UNRELATED},
    record::{CIRCULATING, Record, scalar_text},
    schema::{INSTANCE, Origin},
    suppression::SUPPRESS,
};

const RETAIN: &str = "retainExistingValues";
const LISTED: &str = "forTheseProperties";
const OMITTED: &str = "forOmittedProperties";

/// What staff maintain, and MARC has no say in.
const KEPT: [&str; 8] = [
    "previouslyHeld",
    "catalogedDate",
    "statusId",
    "statisticalCodeIds",
    "natureOfContentTermIds",
    "tags",
    "administrativeNotes",
    "sourceUri",
];
pub(super) const SUPPRESSIONS: [&str; 2] = [SUPPRESS, "staffSuppress"];
pub(super) const DELETED: &str = "deleted";

/// What a record does to its stored instance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Intent {
    Replace,
    ReplaceAndSuppress,
    /// A deletion notice that has too little for an instance.
    OnlySuppress,
}

/// Which of the stored holdings and items a set may delete.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Derived,
    EmptyHoldings,
    Nothing,
}

/// The members of the JSON object, for each intent and reach.
pub(super) struct Instructions([[String; 3]; 3]);

impl Instructions {
    /// `own_prefix` is that of the HRIDs which the profile derives.
    pub(super) fn new(settings: &Settings, own_prefix: Option<&str>) -> Self {
        let text = |intent, reach| {
            let mut all = json!({"instance": instance(settings, intent)});
            for block in ["holdingsRecord", "item"] {
                all[block] = part(&settings.defaults, block, own_prefix, reach);
            }
            if intent == Intent::OnlySuppress {
                all[MERGE] = true.into();
            }
            let text = all.to_string();
            text[1..text.len() - 1].to_owned()
        };
        let intents = [Intent::Replace, Intent::ReplaceAndSuppress, Intent::OnlySuppress];
        Self(intents.map(|intent| {
            [Reach::Derived, Reach::EmptyHoldings, Reach::Nothing].map(|reach| text(intent, reach))
        }))
    }

    pub(super) fn members(&self, intent: Intent, reach: Reach) -> &str {
        &self.0[intent as usize][reach as usize]
    }
}

fn default_of<'a>(defaults: &'a Record, block: &str, name: &str) -> Option<&'a Value> {
    defaults.get(block)?.get(name).filter(|own| !own.is_null())
}

fn is_on(value: Option<&Value>) -> bool {
    value.and_then(scalar_text).is_some_and(|text| text.eq_ignore_ascii_case("true"))
}

pub(super) fn merges(defaults: &Record) -> bool {
    is_on(defaults.get(MERGE))
}

/// Whether the user wants what an instance lacks to stay, so that an empty list must not clear it.
pub(super) fn keep_omitted(defaults: &Record) -> bool {
    merges(defaults)
        || is_on(default_of(defaults, "instance", RETAIN).and_then(|own| own.get(OMITTED)))
}

pub(super) fn control_authorities(settings: &Settings) -> bool {
    let own = default_of(&settings.defaults, "instance", "authorityControl");
    own.map_or(settings.authority_control, |own| is_on(Some(own)))
}

/// A set's own instruction replaces the default of that name, so the user's has to be part of it.
fn retention(defaults: &Record, block: &str) -> Value {
    default_of(defaults, block, RETAIN).cloned().unwrap_or_else(|| json!({}))
}

fn instance(settings: &Settings, intent: Intent) -> Value {
    let mut kept = Vec::from(KEPT);
    match intent {
        Intent::Replace => kept.extend(SUPPRESSIONS),
        Intent::ReplaceAndSuppress => {}
        Intent::OnlySuppress => {
            let is_kept =
                |name: &&str| !SUPPRESSIONS.contains(name) && ![DELETED, "id"].contains(name);
            kept = INSTANCE
                .properties
                .iter()
                .filter(|own| own.origin == Origin::Client)
                .map(|own| own.name)
                .filter(is_kept)
                .collect();
        }
    }
    // The release may have been taken for an earlier one than it is.
    let knows_deleted = INSTANCE.property(DELETED).is_some_and(|own| settings.edition.accepts(own));
    kept.extend((!knows_deleted).then_some(DELETED));
    kept.extend(
        (settings.library.is_none() && intent != Intent::OnlySuppress).then_some("matchKey"),
    );
    let mut block = json!({RETAIN: retention(&settings.defaults, "instance")});
    let users = block[RETAIN][LISTED].as_array().cloned().unwrap_or_default();
    block[RETAIN][LISTED] = kept.into_iter().map(Value::from).chain(users).collect();
    let switches = [
        (KEEP_GOVERNED, settings.when_governed == WhenGoverned::Keep),
        (
            REFUSE_UNRELATED,
            settings.when_unrelated == WhenUnrelated::Refuse && settings.library.is_none(),
        ),
    ];
    for (name, _) in switches.into_iter().filter(|(name, is_on)| {
        *is_on && default_of(&settings.defaults, "instance", name).is_none()
    }) {
        block[name] = true.into();
    }
    if control_authorities(settings) {
        block["authorityControl"] = true.into();
    }
    block
}

fn part(defaults: &Record, name: &str, own_prefix: Option<&str>, reach: Reach) -> Value {
    let mut block = json!({});
    // Without a profile, this is for the night on which the title has left its feed.
    if reach == Reach::Nothing
        || (reach == Reach::EmptyHoldings && name == "item")
        || own_prefix.is_none()
    {
        block["retainOmittedRecord"] = json!({"ifField": "hrid", "matchesPattern": "(?s).*"});
    }
    let Some(prefix) = own_prefix else { return block };
    block[OWN_PREFIX] = prefix.into();
    block[RETAIN] = retention(defaults, name);
    if block[RETAIN][OMITTED].is_null() {
        block[RETAIN][OMITTED] = true.into();
    }
    if name == "item" && default_of(defaults, name, "status").is_none() {
        block["status"] =
            json!({"policy": "retain", "ifStatusWas": CIRCULATING.map(|own| json!({"name": own}))});
    }
    block
}
