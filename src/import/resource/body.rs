//! A request's body as the values of a row.

use jiff::civil::DateTime;
use serde_json::Value;
use tokio_postgres::types::ToSql;
use uuid::Uuid;

use super::tables::{Field, Form, Kind, Role};
use crate::{
    import::{Error, time},
    model::record::parse_uuid,
};

pub(super) type Cell = Box<dyn ToSql + Send + Sync>;

pub(in crate::import) struct Draft {
    pub(super) kind: Kind,
    pub(in crate::import) id: Uuid,
    pub(super) cells: Vec<(&'static str, Cell)>,
}

impl Draft {
    /// `id` is that of the path, if it has one.
    pub(in crate::import) fn of(kind: Kind, body: &Value, id: Option<Uuid>) -> Result<Self, Error> {
        let resource = kind.resource();
        let fault = |text: String| Error::Invalid(format!("{}: {text}.", resource.noun));
        let members =
            body.as_object().ok_or_else(|| fault("it must be a JSON object".to_owned()))?;
        for name in members.keys().filter(|own| *own != "metadata") {
            let plain = name.replace(['_', '-'], "");
            match resource.fields.iter().find(|own| own.0.eq_ignore_ascii_case(&plain)) {
                Some(Field(known, ..)) if known != name => {
                    return Err(fault(format!("{name} must be written {known}")));
                }
                None if kind == Kind::Association => {
                    return Err(fault(format!("the property {name} is unknown")));
                }
                _ => {}
            }
        }
        let own_id = optional(&body["id"], id_in).ok_or_else(|| fault(must("id", Form::Id)))?;
        if own_id.zip(id).is_some_and(|(own, id)| own != id) {
            return Err(fault("the id in the body is not that of the path".to_owned()));
        }
        let mut cells = Vec::new();
        for &Field(name, column, form, role) in resource.fields {
            match role {
                Role::Derived | Role::Index => {}
                Role::Required if body[name].is_null() => {
                    return Err(fault(format!("{name} is required")));
                }
                _ => cells.push((
                    column,
                    cell(&body[name], form).ok_or_else(|| fault(must(name, form)))?,
                )),
            }
        }
        Ok(Self { kind, id: id.or(own_id).unwrap_or_else(Uuid::new_v4), cells })
    }
}

pub(in crate::import) fn id_in(value: &Value) -> Option<Uuid> {
    parse_uuid(value.as_str()?)
}

/// The Java module takes a position only as a string, and gives it back as a number.
pub(in crate::import) fn number_in(value: &Value) -> Option<i32> {
    value.as_str().map_or_else(|| value.as_i64()?.try_into().ok(), |text| text.parse().ok())
}

/// The outer `None` is for a value that cannot be read.
fn optional<T>(value: &Value, read: impl Fn(&Value) -> Option<T>) -> Option<Option<T>> {
    if value.is_null() { Some(None) } else { read(value).map(Some) }
}

fn cell(value: &Value, form: Form) -> Option<Cell> {
    let text = |fits: &dyn Fn(&str) -> bool| {
        optional(value, |own| {
            own.as_str().filter(|own| fits(own) && !own.contains('\0')).map(str::to_owned)
        })
    };
    let is_tag = |text: &str| {
        (1..=31).contains(&text.len())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    Some(match form {
        Form::Id => Box::new(optional(value, id_in)?),
        Form::Words | Form::Code | Form::Prose => Box::new(text(&|_| true)?),
        Form::Tag => Box::new(text(&is_tag)?),
        Form::Choice(choices) => Box::new(text(&|own| choices.contains(&own))?),
        Form::Flag => Box::new(optional(value, Value::as_bool)?.unwrap_or_default()),
        Form::Number => Box::new(optional(value, number_in)?),
        // A form sends this for a field that was emptied.
        Form::Time if value == "" => Box::new(None::<DateTime>),
        Form::Time => Box::new(optional(value, |own| time::parse(own.as_str()?))?),
        Form::Array => Box::new(Some(value).filter(|own| own.is_array())?.clone()),
        Form::Object => Box::new(Some(value).filter(|own| own.is_object())?.clone()),
    })
}

pub(super) fn must(name: &str, form: Form) -> String {
    let what = match form {
        Form::Id => "a UUID",
        Form::Words | Form::Code | Form::Prose => "text, without the character U+0000",
        Form::Tag => "1 to 31 letters, digits, - or _",
        Form::Choice(choices) => &choices.join(" or "),
        Form::Flag => "true or false",
        Form::Number => "a whole number",
        Form::Time => "a time such as 2031-03-01T10:00:00",
        Form::Array => "an array",
        Form::Object => "an object",
    };
    format!("{name} must be {what}")
}
