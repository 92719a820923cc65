//! Reads a profile, and refuses whatever in it would be without effect.

use std::collections::{BTreeMap, BTreeSet};

use toml::{Table, Value as Toml};

use super::{
    codes::Codes,
    selector::Selector,
    template::Template,
    value::{Choice, Entry, Source, Statement, scalar, typed},
};
use crate::model::{
    record::RecordKind,
    schema::{Kind, Origin, Property, Release, Shape, nearest},
};

const BUILT_IN: [(&str, &str); 7] = [
    ("koha", include_str!("profiles/koha.toml")),
    ("sirsi", include_str!("profiles/sirsi.toml")),
    ("sierra", include_str!("profiles/sierra.toml")),
    ("alma", include_str!("profiles/alma.toml")),
    ("evergreen", include_str!("profiles/evergreen.toml")),
    ("marc21", include_str!("profiles/marc21.toml")),
    ("electronic", include_str!("profiles/electronic.toml")),
];

pub(crate) struct Profile {
    /// It is part of the HRIDs.
    pub(in crate::input::marc) name: String,
    /// Items belong to those of the first.
    pub(super) holdings: Vec<Section>,
    pub(super) items: Vec<Section>,
    pub(super) codes: BTreeMap<String, Codes>,
}

pub(super) struct Section {
    /// For holdings, none means that they are formed from the items' fields.
    pub(super) fields: Vec<Selector>,
    /// What tells one record from the next.
    pub(super) id: Option<Template>,
    pub(super) links: Vec<Link>,
    pub(super) statements: Vec<Statement>,
}

/// A subfield, and the one of the holdings' field that has the same text.
pub(super) type Link = (char, char);

type Fallible<T> = Result<T, String>;

struct Reader<'a> {
    codes: &'a BTreeMap<String, Codes>,
    used_codes: BTreeSet<String>,
}

impl Profile {
    pub(crate) fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    pub(crate) fn built_in_text(name: &str) -> Option<&'static str> {
        BUILT_IN.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, text)| *text)
    }

    pub(crate) fn parse(text: &str) -> Fallible<Self> {
        let top: Table = text
            .parse()
            .map_err(|error: toml::de::Error| error.to_string().trim_end().to_owned())?;
        only(&top, "the profile", &["name", "holdings", "item", "codes"])?;
        let name = top
            .get("name")
            .and_then(Toml::as_str)
            .filter(|own| !own.is_empty() && own.chars().all(|c| c.is_ascii_alphanumeric()));
        let name = name
            .ok_or(r#"it must begin with a name of letters and digits, such as name = "main""#)?
            .to_owned();
        let codes = top.get("codes").map(codes).transpose()?.unwrap_or_default();
        let mut reader = Reader { codes: &codes, used_codes: BTreeSet::new() };
        let mut sections = |key, kind| -> Fallible<Vec<Section>> {
            many(top.get(key)).iter().map(|own| reader.section(key, kind, own)).collect()
        };
        let (holdings, items) =
            (sections("holdings", RecordKind::Holdings)?, sections("item", RecordKind::Item)?);
        if let Some(unused) = codes.keys().find(|own| !reader.used_codes.contains(*own)) {
            return Err(format!(
                "no property uses codes.{unused}{}",
                advice(unused, reader.used_codes.iter().map(String::as_str))
            ));
        }
        let needs_field = holdings.iter().skip(usize::from(!items.is_empty())).chain(&items);
        match (holdings.is_empty(), needs_field.into_iter().any(|own| own.fields.is_empty())) {
            (true, _) => Err("it has no [[holdings]]".to_owned()),
            (_, true) => Err(r#"a section lacks its field, such as field = "952""#.to_owned()),
            _ => Ok(Self { name, holdings, items, codes }),
        }
    }

    /// The tables of reference data that it looks names up in.
    pub(crate) fn tables(&self) -> impl Iterator<Item = &'static str> {
        self.holdings
            .iter()
            .chain(&self.items)
            .flat_map(|own| &own.statements)
            .flat_map(Statement::tables)
    }

    pub(in crate::input::marc) fn has_items(&self) -> bool {
        !self.items.is_empty()
    }

    /// The tags that it reads, for people.
    pub(in crate::input::marc) fn tags(&self) -> String {
        let tags = self
            .holdings
            .iter()
            .chain(&self.items)
            .flat_map(|own| &own.fields)
            .map(|own| own.tag.to_string());
        Vec::from_iter(BTreeSet::from_iter(tags)).join(", ")
    }
}

/// One value stands for a list of one.
fn many(value: Option<&Toml>) -> &[Toml] {
    match value {
        Some(Toml::Array(all)) => all,
        Some(one) => std::slice::from_ref(one),
        None => &[],
    }
}

fn table<'a>(value: &'a Toml, place: &str) -> Fallible<&'a Table> {
    value
        .as_table()
        .ok_or_else(|| format!("{place} must be a table, but is a {}", value.type_str()))
}

fn text(value: &Toml, place: &str) -> Fallible<String> {
    match value {
        Toml::String(text) => Ok(text.clone()),
        Toml::Integer(number) => Ok(number.to_string()),
        Toml::Boolean(truth) => Ok(truth.to_string()),
        other => Err(format!("{place} must be a text in quotes, but is a {}", other.type_str())),
    }
}

fn parsed<T: std::str::FromStr<Err = String>>(value: &Toml, place: &str) -> Fallible<T> {
    text(value, place)?.parse().map_err(|fault| format!("{place}: {fault}"))
}

fn advice<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    nearest(name, known).map(|likely| format!(". Is it {likely}?")).unwrap_or_default()
}

fn only(table: &Table, place: &str, known: &[&str]) -> Fallible<()> {
    match table.keys().find(|key| !known.contains(&key.as_str())) {
        Some(key) => Err(format!(
            "{place} has the unknown key {key:?}{}",
            advice(key, known.iter().copied())
        )),
        None => Ok(()),
    }
}

/// A table may stand in several parts, so that lines can be added at the end of the file.
fn codes(all: &Toml) -> Fallible<BTreeMap<String, Codes>> {
    let read = |(name, parts): (&String, &Toml)| {
        let mut codes = Codes::default();
        for part in many(Some(parts)) {
            for (code, value) in table(part, &format!("codes.{name}"))? {
                codes.insert(code, &text(value, &format!("codes.{name}.{code:?}"))?);
            }
        }
        Ok((name.clone(), codes))
    };
    table(all, "codes")?.iter().map(read).collect()
}

fn subfield(text: &str, place: &str) -> Fallible<char> {
    let code = text.trim().strip_prefix('$').and_then(|own| own.parse().ok());
    code.ok_or_else(|| format!("{place} must name a subfield, such as \"$8\", but has {text:?}"))
}

fn selectors(own: &Table, place: &str) -> Fallible<Vec<Selector>> {
    many(own.get("field")).iter().map(|field| parsed(field, &format!("{place}.field"))).collect()
}

fn links(own: &Table, place: &str) -> Fallible<Vec<Link>> {
    let place = &format!("{place}.link");
    let link = |value| {
        let text = text(value, place)?;
        let (own, other) = text.split_once('=').unwrap_or((&text, &text));
        Ok((subfield(own, place)?, subfield(other, place)?))
    };
    many(own.get("link")).iter().map(link).collect()
}

impl Reader<'_> {
    fn section(&mut self, place: &str, kind: RecordKind, value: &Toml) -> Fallible<Section> {
        let own = table(value, place)?;
        let reserved: &[&str] =
            if kind == RecordKind::Item { &["field", "id", "link"] } else { &["field", "id"] };
        let statements = self.statements(own, place, kind.shape(), reserved)?;
        let required =
            kind.shape().properties.iter().filter(|own| own.is_required_in(Release::V30));
        let mut required = required.filter(|own| Some(own.name) != kind.parent_property());
        if let Some(lacking) = required.find(|property| !own.contains_key(property.name)) {
            return Err(format!("{place} lacks {}, which storage requires", lacking.name));
        }
        let id: Option<Template> =
            own.get("id").map(|id| parsed(id, &format!("{place}.id"))).transpose()?;
        let is_constant = |name: &&str| match *name {
            "id" => id.as_ref().and_then(Template::constant).is_some(),
            _ => statements.iter().any(|own| own.property.name == *name && own.is_constant()),
        };
        if let Some(name) = ["id", "barcode"].into_iter().find(is_constant) {
            return Err(format!(
                r#"{place}.{name} would be the same for all. Name a subfield, such as "$p""#
            ));
        }
        Ok(Section { fields: selectors(own, place)?, id, links: links(own, place)?, statements })
    }

    fn statements(
        &mut self,
        own: &Table,
        place: &str,
        shape: &Shape,
        reserved: &[&str],
    ) -> Fallible<Vec<Statement>> {
        let is_stated = |own: &&Property| {
            own.origin == Origin::Client
                && !matches!(own.name, "id" | "instanceId" | "holdingsRecordId")
        };
        let statement = |(name, value): (&String, &Toml)| {
            let Some(property) = shape.property(name).filter(is_stated) else {
                let known = shape
                    .properties
                    .iter()
                    .filter(is_stated)
                    .map(|own| own.name)
                    .chain(reserved.iter().copied());
                return Err(format!(
                    "{place}.{name} is no property that a profile can set{}",
                    advice(name, known)
                ));
            };
            Ok(Statement {
                property,
                source: self.source(&format!("{place}.{name}"), property, value)?,
            })
        };
        own.iter().filter(|(name, _)| !reserved.contains(&name.as_str())).map(statement).collect()
    }

    fn source(
        &mut self,
        place: &str,
        property: &'static Property,
        value: &Toml,
    ) -> Fallible<Source> {
        let values = many(Some(value)).iter();
        match (property.kind.is_array(), scalar(property), property.kind.element()) {
            (true, _, Kind::Object(shape)) => values
                .map(|own| self.entry(place, shape, own))
                .collect::<Fallible<_>>()
                .map(Source::Entries),
            (is_list, Some(kind), _) => {
                let choices =
                    values.map(|own| self.choice(place, kind, own)).collect::<Fallible<_>>()?;
                Ok(if is_list { Source::Each(choices) } else { Source::First(choices) })
            }
            _ => Err(format!("{place} is no property that a profile can set")),
        }
    }

    fn entry(&mut self, place: &str, shape: &Shape, value: &Toml) -> Fallible<Entry> {
        let own = table(value, &format!("each of {place}"))?;
        let each = own
            .get("each")
            .map(|each| subfield(&text(each, place)?, &format!("{place}.each")))
            .transpose()?;
        let statements = self.statements(own, place, shape, &["field", "link", "each"])?;
        Ok(Entry { fields: selectors(own, place)?, links: links(own, place)?, each, statements })
    }

    fn choice(&mut self, place: &str, kind: Kind, value: &Toml) -> Fallible<Choice> {
        let choice = match value.as_table() {
            None => Choice { from: parsed(value, place)?, codes: None },
            Some(own) => {
                only(own, place, &["from", "codes"])?;
                let from =
                    parsed(own.get("from").ok_or_else(|| format!("{place} lacks from"))?, place)?;
                Choice { from, codes: own.get("codes").map(|name| text(name, place)).transpose()? }
            }
        };
        let is_bare_key = |name: &String| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
        };
        if choice.codes.as_ref().is_some_and(|name| !is_bare_key(name)) {
            return Err(format!("{place}.codes must be a name of letters and digits"));
        }
        self.used_codes.extend(choice.codes.clone());
        let names = match &choice.codes {
            Some(table) => Vec::from_iter(self.codes.get(table).into_iter().flat_map(Codes::names)),
            None => Vec::from_iter(choice.from.constant()),
        };
        match names.into_iter().find(|name| typed(kind, name).is_none()) {
            Some(name) => {
                Err(format!("{place} must be {}, but can be {name:?}", kind.description()))
            }
            None => Ok(choice),
        }
    }
}
