//! Functions on numbers.

use std::cmp::Ordering;

use super::Arguments;
use crate::xslt::{
    error::{Result, fail},
    value::{Arithmetic, Atomic, Number, Rounding, Sequence, one, optional},
};

pub(super) fn number<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    one(Number::Double(a.atomics(0).next().map_or(f64::NAN, Atomic::double_or_nan)))
}

pub(super) fn round<'a>(a: &mut Arguments<'_, 'a>, rounding: Rounding) -> Result<Sequence<'a>> {
    optional(a.number(0).map(|own| own.rounded(rounding)))
}

pub(super) fn round_to_even<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    optional(a.number(0).map(|own| own.rounded_to_even(a.integer(1))).transpose()?)
}

fn total(a: &Arguments) -> Result<Option<Number>> {
    a.atomics(0).try_fold(None, |total: Option<Number>, value| {
        let Atomic::Number(number) = value.numeric_if_untyped(a.space)? else {
            fail!("{value} is no number")
        };
        total.map_or(Ok(number), |total| total.compute(Arithmetic::Add, number)).map(Some)
    })
}

pub(super) fn sum<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    match total(a)? {
        None if a.values.len() > 1 => Ok(a.take(1)),
        total => one(total.unwrap_or(Number::Integer(0))),
    }
}

pub(super) fn average<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let count = Number::Integer(a.items(0).len() as i128);
    optional(total(a)?.map(|total| total.compute(Arithmetic::Divide, count)).transpose()?)
}

pub(super) fn extreme<'a>(a: &mut Arguments<'_, 'a>, wanted: Ordering) -> Result<Sequence<'a>> {
    let mut best = None::<Atomic>;
    for value in a.atomics(0) {
        let value = value.numeric_if_untyped(a.space)?;
        let earlier = best.unwrap_or(value);
        let wins = value.compare(earlier)? == Some(wanted) || value.is_nan();
        best = Some(match if wins { (value, earlier) } else { (earlier, value) } {
            (Atomic::Number(own), Atomic::Number(other)) if other.is_floating() => {
                Atomic::Number(own.promoted_for(other))
            }
            (Atomic::Uri(text), Atomic::String(_)) => Atomic::String(text),
            (winner, _) => winner,
        });
    }
    optional(best)
}
