//! Numbers as `format-number()` and `xsl:number` write them.

mod decimal;
mod numbering;

use icu_properties::{CodePointMapData, props::GeneralCategory};

pub(super) use self::{
    decimal::DecimalFormat,
    numbering::{Grouping, Numbering},
};

/// The digits of each script are ten in a row, from its zero.
fn digit_value(c: char) -> Option<usize> {
    let is_digit = |c: &char| {
        CodePointMapData::<GeneralCategory>::new().get(*c) == GeneralCategory::DecimalNumber
    };
    Some(('\0'..=c).rev().take_while(is_digit).count().checked_sub(1)? % 10)
}

/// The same digits in the script whose zero is given.
fn in_script(digits: &str, zero: char) -> Vec<char> {
    let digit = |own: char| char::from_u32(u32::from(zero) + own.to_digit(10)?);
    digits.chars().filter_map(digit).collect()
}
