//! Puts storage's refusals into plain words, with the whole path of the property at fault.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use serde_json::Value;

use crate::model::{
    record::{Properties, Record, RecordKind, describe, parse_uuid, scalar_text},
    schema::{Kind, Shape},
};

/// The record that was refused.
pub(super) struct Subject<'a> {
    /// `None` for a link or an authority.
    pub(super) kind: Option<RecordKind>,
    pub(super) record: &'a Record,
    /// Its path within its set.
    pub(super) place: &'a str,
}

/// A value in a record, at any depth.
struct Node<'a> {
    path: String,
    name: &'a str,
    value: &'a Value,
    /// The shape of the object that it is a property of.
    parent: Option<&'static Shape>,
    kind: Option<Kind>,
}

type Rule = fn(&Subject, &Captures) -> Option<String>;

static RULES: LazyLock<Vec<(Regex, Rule)>> = LazyLock::new(|| {
    let rules: [(&str, Rule); 11] = [
        (r"(?s)^(?:.*?(Unrecognized field))?.*reference chain:(.*)", |own, found| {
            own.unreadable(&found[2], found.get(1).is_some())
        }),
        (r#"invalid input syntax for type uuid: "([^"]*)""#, |own, found| {
            Some(not_a_uuid(&own.path_of_id(&found[1], "")?, &found[1]))
        }),
        (
            r"Cannot set (?:\w+\.)?(\w+) = (\S+) because it does not exist in ([\w/-]+)",
            |own, found| own.dangling(&found[1], &found[2], &found[3]),
        ),
        (r#"Key \((\w+)\)=\(([^)]+)\) is not present in table "(\w+)"#, |own, found| {
            own.dangling(&found[1], &found[2], &found[3])
        }),
        (r"(statistical code|subject \w+) doesn't exist: (\S+)", |own, found| {
            own.dangling("", &found[2], &found[1])
        }),
        (r"(?s)^(.*?) value already exists in table", |own, found| own.taken(&found[1])),
        (r"(?s)violates unique constraint.*?: Key \((.*?)\)=\(", |own, found| own.taken(&found[1])),
        ("unsupported Unicode escape sequence", |own, _| {
            let path = own.path_of(|_, text| text.contains('\0'))?;
            Some(format!("{path} has the character U+0000, which storage cannot hold"))
        }),
        ("A note has exceeded", |own, _| {
            let is_long = |text: &str| text.encode_utf16().count() > 32_000;
            let path = own
                .path_of(|node, text| node.name.to_lowercase().contains("note") && is_long(text))?;
            Some(format!("{path} is longer than 32,000 characters"))
        }),
        ("index row", |own, _| {
            let length = |name: &&str| own.record.scalar(name).map(str::len);
            let name = ["hrid", "matchKey", "barcode"].into_iter().max_by_key(length)?;
            Some(format!("{} is too long for storage's index", own.whole(name)))
        }),
        (r"because it has been changed \(optimistic locking\)", |_, _| {
            Some("others kept changing the record while it was written. Send it again.".to_owned())
        }),
    ];
    rules
        .into_iter()
        .filter_map(|(pattern, rule)| Some((Regex::new(pattern).ok()?, rule)))
        .collect()
});

static STEP: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"\[(?:"([^"]*)"|(\d+))\]"#).ok());
static IN_BATCH: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"^(?:instances|holdingsRecords|items)\[\d+\]\.").ok());
static DATABASE_CODE: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"ERROR: | \(\d[\dA-Z]{4}\)").ok());

impl Subject<'_> {
    /// One entry of storage's `errors`.
    pub(super) fn explain(&self, error: &Value) -> Option<String> {
        let (text, parameter) = (error["message"].as_str()?, &error["parameters"][0]);
        let Some(key) = parameter["key"].as_str().filter(|key| !key.is_empty()) else {
            return Some(self.reword(text));
        };
        let (path, value) = (self.whole(key), parameter["value"].as_str().unwrap_or_default());
        Some(if text.starts_with("must match") && text.contains("]{8}-") {
            not_a_uuid(&path, value)
        } else if text == "elements in list must match pattern" {
            format!("{path} must hold only UUIDs, but is {value}")
        } else if let Some(most) = text.strip_prefix("size must be between 0 and ") {
            format!("{path} must have at most {most} characters, but is {value:?}")
        } else if text.starts_with(&format!("{key} "))
            && !text.contains("value already exists in table")
        {
            self.whole(text)
        } else if text.starts_with("must") {
            format!("{path} {text}")
        } else {
            self.reword(text)
        })
    }

    pub(super) fn reword(&self, text: &str) -> String {
        let plain = RULES.iter().find_map(|(pattern, rule)| rule(self, &pattern.captures(text)?));
        plain.unwrap_or_else(|| without(&DATABASE_CODE, text))
    }

    /// Storage's path begins at its batch, if it was sent one.
    fn whole(&self, path: &str) -> String {
        let path = without(&IN_BATCH, path);
        if self.place.is_empty() { path } else { format!("{}.{path}", self.place) }
    }

    /// What storage's JSON parser stumbled over, at the end of this chain of properties.
    fn unreadable(&self, chain: &str, is_unknown: bool) -> Option<String> {
        let steps = STEP.as_ref()?.captures_iter(chain).map(|step| match step.get(1) {
            Some(name) => format!(".{}", name.as_str()),
            None => step[0].to_owned(),
        });
        let path = self.whole(steps.collect::<String>().trim_start_matches('.'));
        let nodes = self.nodes();
        // A fault that several records share is reported with the positions of the first.
        let alike = |node: &&Node| without_positions(&node.path) == without_positions(&path);
        let node = nodes.iter().find(|node| node.path == path).or_else(|| nodes.iter().find(alike));
        let Some(node) = node else {
            return Some(format!("{path} is not accepted by storage"));
        };
        Some(match node.kind.filter(|_| !is_unknown) {
            Some(kind) => format!(
                "{} must be {}, but is {}",
                node.path,
                kind.description(),
                describe(node.value)
            ),
            None => {
                let likely = node.parent.and_then(|shape| shape.nearest(node.name));
                let advice = match likely {
                    Some(likely) if likely == node.name => " in this release".to_owned(),
                    Some(likely) => format!(". Is it {likely}?"),
                    None => String::new(),
                };
                format!("{} is not a property that storage knows{advice}", node.path)
            }
        })
    }

    fn dangling(&self, column: &str, id: &str, table: &str) -> Option<String> {
        let path = self.path_of_id(id, column).or_else(|| self.path_of_id(id, ""))?;
        let table = table.trim_start_matches('/').replace(['_', '-'], " ");
        Some(match parse_uuid(id) {
            Some(_) => format!("{path} is {id}, which does not exist in the table {table}"),
            None => not_a_uuid(&path, id),
        })
    }

    fn taken(&self, key: &str) -> Option<String> {
        let key = key.to_lowercase();
        let names = ["hrid", "matchKey", "barcode", "id"];
        let name = names.into_iter().find(|name| key.contains(&name.to_lowercase()))?;
        let value = describe(self.record.get(name)?);
        Some(format!("{} already exists in another record: {value}", self.whole(name)))
    }

    /// `column` is the end of the property's name in lower case, or empty.
    fn path_of_id(&self, id: &str, column: &str) -> Option<String> {
        self.path_of(|node, text| {
            let is_id = self.kind.is_none() || matches!(node.kind, Some(Kind::Uuid(_)));
            is_id
                && text.eq_ignore_ascii_case(id)
                && (column.is_empty() || column.to_lowercase().ends_with(&node.name.to_lowercase()))
        })
    }

    fn path_of(&self, fits: impl Fn(&Node, &str) -> bool) -> Option<String> {
        let has_text = |node: &Node| scalar_text(node.value).is_some_and(|text| fits(node, text));
        self.nodes().into_iter().find(has_text).map(|node| node.path)
    }

    fn nodes(&self) -> Vec<Node<'_>> {
        let mut nodes = Vec::new();
        add_members(self.place, self.record, self.kind.map(RecordKind::shape), &mut nodes);
        nodes
    }
}

fn add_members<'a>(
    path: &str,
    object: &'a Record,
    shape: Option<&'static Shape>,
    nodes: &mut Vec<Node<'a>>,
) {
    for (name, value) in object {
        let kind = shape.and_then(|shape| shape.property(name)).map(|known| known.kind);
        let path = if path.is_empty() { name.clone() } else { format!("{path}.{name}") };
        add(Node { path, name, value, parent: shape, kind }, nodes);
    }
}

fn add<'a>(node: Node<'a>, nodes: &mut Vec<Node<'a>>) {
    match (node.value, node.kind) {
        (Value::Object(object), Some(Kind::Object(shape))) => {
            add_members(&node.path, object, Some(shape), nodes);
        }
        (Value::Object(object), _) => add_members(&node.path, object, None, nodes),
        (Value::Array(elements), kind) => {
            let kind = match kind {
                Some(Kind::List(inner) | Kind::Set(inner)) => Some(*inner),
                _ => None,
            };
            for (index, value) in elements.iter().enumerate() {
                add(Node { path: format!("{}[{index}]", node.path), value, kind, ..node }, nodes);
            }
        }
        _ => {}
    }
    nodes.push(node);
}

fn not_a_uuid(path: &str, value: &str) -> String {
    let version = if parse_uuid(value).is_some() { " of version 1 to 5" } else { "" };
    format!("{path} must be a UUID{version}, but is {value:?}")
}

fn without(pattern: &Option<Regex>, text: &str) -> String {
    pattern.as_ref().map_or(text.into(), |pattern| pattern.replace_all(text, "")).into_owned()
}

fn without_positions(path: &str) -> String {
    without(&STEP, path)
}
