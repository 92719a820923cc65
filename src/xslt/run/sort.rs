//! `xsl:sort`

use std::cmp::Ordering;

use icu_collator::{
    Collator, CollatorBorrowed, CollatorPreferences, preferences::CollationCaseFirst,
};
use icu_locale_core::Locale;

use super::{Focus, Run};
use crate::xslt::{
    error::{Error, Result, choose, fail, quoted},
    program::{Selection, SortKey},
    tree::trim,
    value::{Atomic, Item, Number, Sequence, Version},
};

/// One key of all that is sorted.
struct Column<'a> {
    values: Vec<Option<Atomic<'a>>>,
    is_descending: bool,
    /// Without one, text is sorted by code points.
    collator: Option<CollatorBorrowed<'static>>,
}

#[derive(Clone, Copy)]
enum DataType {
    Text,
    Number,
}

impl<'a> Run<'a, '_> {
    #[inline]
    pub(super) fn select(
        &mut self,
        Selection { select, sort }: &'a Selection,
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        let items = self.evaluate(select, focus)?;
        if sort.is_empty() {
            return Ok(items);
        }
        let order = self.sorted(sort, items.len(), focus, &mut |_, at| items[at])?;
        Ok(order.into_iter().map(|at| items[at]).collect())
    }

    /// The places of so many things, in their order. `turn_to` gives the item that stands for one.
    pub(super) fn sorted(
        &mut self,
        keys: &'a [SortKey],
        count: usize,
        focus: &Focus<'a>,
        turn_to: &mut dyn FnMut(&mut Self, usize) -> Item<'a>,
    ) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for key in keys {
            columns
                .push(self.column(key, count, focus, turn_to).map_err(|error| error.at(key.line))?);
        }
        let mut order = Vec::from_iter(0..count);
        order.sort_by(|left, right| {
            columns
                .iter()
                .map(|own| own.compare(*left, *right))
                .find(|own| own.is_ne())
                .unwrap_or(Ordering::Equal)
        });
        self.space.check_time().map(|()| order)
    }

    fn column(
        &mut self,
        key: &'a SortKey,
        count: usize,
        focus: &Focus<'a>,
        turn_to: &mut dyn FnMut(&mut Self, usize) -> Item<'a>,
    ) -> Result<Column<'a>> {
        let [order, data_type, language, case_order] =
            [&key.order, &key.data_type, &key.language, &key.case_order]
                .map(|own| self.fill_optional(own.as_ref(), focus));
        let is_descending =
            choose(order?.unwrap_or("ascending"), &[("ascending", false), ("descending", true)])?;
        let data_type = data_type?
            .map(|own| choose(own, &[("text", DataType::Text), ("number", DataType::Number)]))
            .transpose()?;
        let (language, case_order) =
            (language?.map(trim).filter(|own| !own.is_empty()), case_order?);
        let collator =
            (!key.is_by_code_points).then(|| collator(language, case_order)).transpose()?;
        self.hold(count)?;
        let mut values = Vec::with_capacity(count);
        for at in 0..count {
            let focus = Focus::on(turn_to(self, at), at + 1, count);
            let value = match &self.releasing(|run| run.content(&key.key, &focus))?[..] {
                [_, _, ..] if key.version == Version::Two => {
                    fail!("a sort key must be one value, not several")
                }
                items => items.first().map(|own| own.atomized(self.space)).transpose()?,
            };
            values.push(match data_type {
                Some(DataType::Number) => Some(Atomic::Number(Number::Double(
                    value.map_or(f64::NAN, Atomic::double_or_nan),
                ))),
                Some(DataType::Text) => {
                    Some(Atomic::String(value.map_or(Ok(""), |own| own.string(self.space))?))
                }
                None => value,
            });
        }
        // Sorting cannot be interrupted, and reads each key many times.
        let lengths = values.iter().flatten().filter_map(|own| own.as_text()).map(str::len);
        self.space.check_room(lengths.fold(0, usize::saturating_add).saturating_mul(32))?;
        make_alike(&mut values).map(|()| Column { values, is_descending, collator })
    }
}

/// So that their order is total.
fn make_alike(values: &mut [Option<Atomic>]) -> Result<()> {
    let Some(first) = values.iter().flatten().next().copied() else { return Ok(()) };
    let numbers = values.iter().flatten().filter_map(|own| own.as_number());
    let widest = numbers.reduce(Number::promoted_for);
    for value in values.iter_mut().flatten() {
        first.compare(*value)?;
        if let Some((number, widest)) = value.as_number().zip(widest) {
            *value = Atomic::Number(number.promoted_for(widest));
        }
    }
    Ok(())
}

/// Saxon 8.7 sorts by the alphabet even if no language is named.
fn collator(language: Option<&str>, case_order: Option<&str>) -> Result<CollatorBorrowed<'static>> {
    let language = language.unwrap_or("und");
    let Ok(locale) = language.parse::<Locale>() else {
        fail!("{} is no code of a language", quoted(language))
    };
    let mut preferences = CollatorPreferences::from(locale);
    let orders =
        [("upper-first", CollationCaseFirst::Upper), ("lower-first", CollationCaseFirst::Lower)];
    preferences.case_first = case_order.map(|own| choose(own, &orders)).transpose()?;
    Collator::try_new(preferences, Default::default()).map_err(Error::mistake)
}

/// As Java's collators, which look at spaces and hyphens only if all else is equal.
fn alphabetically(collator: &CollatorBorrowed, left: &str, right: &str) -> Ordering {
    const MINOR: [char; 2] = [' ', '-'];
    let bare = |text: &'_ str| text.replace(MINOR, "");
    let weight = |c| MINOR.iter().position(|own| *own == c);
    match left.contains(MINOR) || right.contains(MINOR) {
        true => (collator.compare(&bare(left), &bare(right)))
            .then_with(|| left.chars().map(weight).cmp(right.chars().map(weight))),
        false => collator.compare(left, right),
    }
}

impl Column<'_> {
    /// Nothing comes first, and then NaN.
    fn compare(&self, left: usize, right: usize) -> Ordering {
        let order = match (self.values[left], self.values[right]) {
            (Some(left), Some(right)) => {
                match (&self.collator, left.as_text().zip(right.as_text())) {
                    (Some(collator), Some((left, right))) => alphabetically(collator, left, right),
                    _ => left
                        .compare(right)
                        .ok()
                        .flatten()
                        .unwrap_or(right.is_nan().cmp(&left.is_nan())),
                }
            }
            (left, right) => left.is_some().cmp(&right.is_some()),
        };
        if self.is_descending { order.reverse() } else { order }
    }
}
