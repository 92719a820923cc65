//! A list's CQL and period as SQL. Only names from the tables enter its text; all values are bound.

use jiff::{Timestamp, civil::DateTime};

use super::{
    body::{Cell, must},
    tables::{Field, Form, Resource},
};
use crate::{
    import::time,
    model::{
        cql::{self, Clause, Condition, Relation, SortKey},
        record::parse_uuid,
    },
};

/// The parameters of a list.
#[derive(Default)]
pub(crate) struct Search {
    pub(crate) query: Option<String>,
    pub(crate) from: Option<String>,
    pub(crate) until: Option<String>,
    pub(crate) offset: Option<u32>,
    pub(crate) limit: Option<u32>,
}

pub(super) struct Selection {
    pub(super) condition: String,
    pub(super) order: String,
    pub(super) cells: Vec<Cell>,
}

struct Compiler {
    resource: &'static Resource,
    cells: Vec<Cell>,
}

/// A term without its backslashes, and as a pattern if it has wildcards.
struct Term {
    text: String,
    pattern: Option<String>,
}

impl Search {
    pub(super) fn select(&self, resource: &'static Resource) -> Result<Selection, String> {
        let mut compiler = Compiler { resource, cells: Vec::new() };
        let (mut conditions, mut order) = (vec!["true".to_owned()], Vec::new());
        if let Some(query) = self.query.as_deref().filter(|own| !own.trim().is_empty()) {
            let query = cql::parse(query).map_err(|error| error.to_string())?;
            conditions.push(compiler.condition(&query.condition)?);
            order =
                query.sort.iter().map(|key| compiler.sort_key(key)).collect::<Result<_, _>>()?;
        }
        for (name, bound, operator) in [("from", &self.from, ">="), ("until", &self.until, "<=")] {
            if let Some((column, text)) =
                resource.period.zip(bound.as_deref().filter(|own| !own.is_empty()))
            {
                // The `+` of an offset is mostly sent as it is, and so arrives as a space.
                let time = time::parse(text).or_else(|| time::parse(&text.replace(' ', "+")));
                let time = compiler.bind(time.ok_or_else(|| must(name, Form::Time))?);
                conditions.push(format!("{} {operator} {time}", as_shown(column)));
            }
        }
        order.push(resource.order.to_owned());
        Ok(Selection {
            condition: conditions.join(" AND "),
            order: order.join(", "),
            cells: compiler.cells,
        })
    }
}

impl Compiler {
    fn bind(&mut self, value: impl tokio_postgres::types::ToSql + Send + Sync + 'static) -> String {
        self.cells.push(Box::new(value));
        format!("${}", self.cells.len())
    }

    fn index(&self, name: &str) -> Result<&'static Field, String> {
        let mut indexes = self
            .resource
            .fields
            .iter()
            .filter(|own| !matches!(own.2, Form::Prose | Form::Array | Form::Object));
        let all = Vec::from_iter(indexes.clone().map(|own| own.0));
        indexes
            .find(|own| own.0.eq_ignore_ascii_case(name))
            .ok_or_else(|| format!("there is no index {name}. There are {}", all.join(", ")))
    }

    fn sort_key(&self, key: &SortKey) -> Result<String, String> {
        let mut direction = "ASC";
        for modifier in &key.modifiers {
            direction = match &*modifier.name.to_ascii_lowercase() {
                "sort.ascending" => "ASC",
                "sort.descending" => "DESC",
                other => return Err(format!("the modifier {other} is not supported")),
            };
        }
        Ok(format!("{} {direction}", self.index(key.field)?.1))
    }

    fn condition(&mut self, condition: &Condition) -> Result<String, String> {
        let (parts, joint) = match condition {
            Condition::Clause(clause) => return self.clause(clause),
            Condition::Not(inner) => {
                return Ok(format!("({}) IS NOT TRUE", self.condition(inner)?));
            }
            Condition::Every(parts) => (Vec::from_iter(parts), " AND "),
            Condition::Any(parts) => {
                // The UI looks for one word both as a name and as an id.
                let fitting =
                    Vec::from_iter(parts.iter().filter(|own| !self.seeks_word_as_id(own, parts)));
                (if fitting.is_empty() { Vec::from_iter(parts) } else { fitting }, " OR ")
            }
        };
        let parts: Vec<_> =
            parts.into_iter().map(|own| self.condition(own)).collect::<Result<_, _>>()?;
        Ok(format!("({})", parts.join(joint)))
    }

    fn seeks_word_as_id(&self, condition: &Condition, beside: &[Condition]) -> bool {
        let Condition::Clause(Clause { field, term, .. }) = condition else { return false };
        let is_twin = |other: &Condition| matches!(other, Condition::Clause(own) if own.term == *term && own.field != *field);
        self.index(field).is_ok_and(|own| own.2 == Form::Id)
            && parse_uuid(term).is_none()
            && beside.iter().any(is_twin)
    }

    fn clause(
        &mut self,
        Clause { field, relation, modifiers, term }: &Clause,
    ) -> Result<String, String> {
        if field.eq_ignore_ascii_case("cql.allRecords") {
            return Ok("true".to_owned());
        }
        let &Field(name, column, form, _) = self.index(field)?;
        if let Some(modifier) = modifiers.first() {
            return Err(format!("the modifier {} is not supported", modifier.name));
        }
        if term.is_empty() && *relation == Relation::Matches {
            return Ok(format!("{column} IS NOT NULL"));
        }
        let unsupported = || format!("{name} cannot be searched with that relation");
        let is_ordered = matches!(form, Form::Number | Form::Time);
        let operator = match relation {
            Relation::Exact | Relation::Matches => Some("="),
            Relation::Differs => Some("<>"),
            Relation::Less => is_ordered.then_some("<"),
            Relation::AtMost => is_ordered.then_some("<="),
            Relation::Greater => is_ordered.then_some(">"),
            Relation::AtLeast => is_ordered.then_some(">="),
            Relation::Adjacent | Relation::AllWords | Relation::AnyWord => None,
        };
        let (column, value) = match form {
            Form::Id => (column.to_owned(), parse_uuid(term).map(|own| self.bind(own))),
            Form::Flag => (
                column.to_owned(),
                term.to_ascii_lowercase().parse().ok().map(|own: bool| self.bind(own)),
            ),
            Form::Number => {
                (format!("({column})::bigint"), term.parse().ok().map(|own: i64| self.bind(own)))
            }
            Form::Time => {
                let time = term.parse().ok().filter(|_| term.parse::<Timestamp>().is_err());
                (as_shown(column), time.map(|own: DateTime| self.bind(own)))
            }
            _ => {
                return self.text(column, form, *relation, Term::of(term))?.ok_or_else(unsupported);
            }
        };
        Ok(format!(
            "{column} {} {}",
            operator.ok_or_else(unsupported)?,
            value.ok_or_else(|| must(name, form))?
        ))
    }

    /// `None` for a relation that text does not have.
    fn text(
        &mut self,
        column: &str,
        form: Form,
        relation: Relation,
        term: Term,
    ) -> Result<Option<String>, String> {
        let relation = if (form, relation) == (Form::Code, Relation::Matches) {
            Relation::Exact
        } else {
            relation
        };
        let mut words = |function: &str, text: String| {
            format!("to_tsvector('simple', {column}) @@ {function}('simple', {})", self.bind(text))
        };
        Ok(Some(match (relation, term.pattern) {
            (Relation::Matches | Relation::Adjacent, None) => words("phraseto_tsquery", term.text),
            (Relation::AllWords, None) => words("plainto_tsquery", term.text),
            (Relation::Matches | Relation::Adjacent | Relation::AllWords, Some(_)) => {
                return Err("* and ? are wildcards, which only == and <> take".to_owned());
            }
            (Relation::Exact, None) => format!("{column} = {}", self.bind(term.text)),
            (Relation::Differs, None) => format!("{column} <> {}", self.bind(term.text)),
            (Relation::Exact, Some(pattern)) => format!("{column} LIKE {}", self.bind(pattern)),
            (Relation::Differs, Some(pattern)) => {
                format!("{column} NOT LIKE {}", self.bind(pattern))
            }
            _ => return Ok(None),
        }))
    }
}

/// A time that a client has read from a reply must find its row.
fn as_shown(column: &str) -> String {
    format!("date_trunc('milliseconds', {column})")
}

impl Term {
    fn of(written: &str) -> Self {
        let (mut text, mut pattern, mut has_wildcard) = (String::new(), String::new(), false);
        let mut characters = written.chars();
        while let Some(character) = characters.next() {
            let literal = match character {
                '*' | '?' => {
                    has_wildcard = true;
                    pattern.push(if character == '*' { '%' } else { '_' });
                    continue;
                }
                '\\' => characters.next().unwrap_or(character),
                _ => character,
            };
            pattern.extend("%_\\".contains(literal).then_some('\\').into_iter().chain([literal]));
            text.push(literal);
        }
        Self { text, pattern: has_wildcard.then_some(pattern) }
    }
}
