//! The changes of a dry run, as a coloured diff.

use std::io::{self, BufWriter, Write};

use console::{Style, style};
use serde_json::Value;

use super::names::names;
use crate::{
    cli::terminal::printable,
    input::Entry,
    model::{
        listing::{ChangedProperty, ListedAction, ListedChange, Title},
        metrics::Entity,
    },
};

pub(super) fn write(
    output: &mut impl Write,
    entries: &[Entry],
    changes: &[ListedChange],
) -> io::Result<()> {
    let mut output = BufWriter::new(output);
    for of_one_set in changes.chunk_by(|a, b| a.set == b.set) {
        writeln!(
            output,
            "{}",
            style(printable(&entries[of_one_set[0].set].origin.to_string())).dim()
        )?;
        for change in of_one_set {
            let (sign, colour) = match change.action {
                ListedAction::Create => ("+ create", Style::new().green()),
                ListedAction::Update => ("~ update", Style::new().yellow()),
                ListedAction::Delete => ("- delete", Style::new().red()),
                ListedAction::Keep => ("= keep  ", Style::new().cyan()),
            };
            let subject = [Some(names(change.entity).0), change.hrid.as_deref()]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>();
            let heading = colour.apply_to(format!("{sign} {}", printable(&subject.join(" "))));
            let reasons = if change.reasons.is_empty() {
                String::new()
            } else {
                format!("({})", change.reasons.join(", "))
            };
            let details = [printable(&change.label), printable(&reasons), title(change)];
            let details: String = details
                .iter()
                .filter(|own| !own.is_empty())
                .map(|own| format!("  {own}"))
                .collect();
            writeln!(output, "  {heading}{details}")?;
            if matches!(change.action, ListedAction::Update | ListedAction::Keep) {
                change
                    .properties
                    .iter()
                    .try_for_each(|property| write_property(&mut output, property))?;
            }
        }
    }
    output.flush()
}

/// Empty for an instance, which is its own title.
fn title(change: &ListedChange) -> String {
    let Title { text, hrid, .. } = &change.title;
    if change.entity == Entity::Instance || (text.is_none() && hrid.is_none()) {
        return String::new();
    }
    let (hrid, text) =
        (hrid.as_deref().unwrap_or("a new instance"), text.as_deref().unwrap_or_default());
    style(printable(&format!("in {hrid}: {text}"))).dim().to_string()
}

fn write_property(output: &mut impl Write, property: &ChangedProperty) -> io::Result<()> {
    let (before, after) = (
        lines(property.before_name.as_ref().unwrap_or(&property.before), &property.before_hrid),
        lines(property.after_name.as_ref().unwrap_or(&property.after), &property.after_hrid),
    );
    // Of a list, only the elements that come or go, unless it is their order that changes.
    let only = |own: &[String], other: &[String]| -> Vec<String> {
        let other: std::collections::HashSet<_> = other.iter().collect();
        own.iter().filter(|line| !other.contains(line)).cloned().collect()
    };
    let (mut gone, mut come) = (only(&before, &after), only(&after, &before));
    if gone.is_empty() && come.is_empty() {
        (gone, come) = (before, after);
    }
    for (sign, colour, lines) in
        [('-', Style::new().red(), gone), ('+', Style::new().green(), come)]
    {
        for line in lines {
            writeln!(
                output,
                "      {}",
                colour.apply_to(printable(&format!("{sign} {}: {line}", property.name)))
            )?;
        }
    }
    Ok(())
}

fn lines(value: &Value, hrid: &Option<String>) -> Vec<String> {
    match (value, hrid) {
        (_, Some(hrid)) => vec![hrid.clone()],
        (Value::Null, _) => Vec::new(),
        (Value::Array(elements), _) => elements.iter().map(Value::to_string).collect(),
        _ => vec![value.to_string()],
    }
}
