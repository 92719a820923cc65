//! `format-number()` and its pictures.

use super::{digit_value, in_script};
use crate::xslt::{
    error::{Result, fail, quoted},
    value::{Arithmetic, Number},
};

const LONGEST_PICTURE: usize = 1000;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) struct DecimalFormat {
    point: char,
    grouping: char,
    minus: char,
    percent: char,
    per_mille: char,
    zero: char,
    digit: char,
    between_pictures: char,
    infinity: String,
    not_a_number: String,
}

/// The picture for the numbers of one sign.
struct Picture<'p> {
    prefix: &'p str,
    whole: Side,
    fraction: Side,
    suffix: &'p str,
}

/// The digits on one side of the point, counted from it.
#[derive(Default)]
struct Side {
    least: usize,
    most: usize,
    separators: Vec<usize>,
}

impl Default for DecimalFormat {
    fn default() -> Self {
        Self {
            point: '.',
            grouping: ',',
            minus: '-',
            percent: '%',
            per_mille: '‰',
            zero: '0',
            digit: '#',
            between_pictures: ';',
            infinity: "Infinity".to_owned(),
            not_a_number: "NaN".to_owned(),
        }
    }
}

impl DecimalFormat {
    /// From the attributes of `xsl:decimal-format`.
    pub(in crate::xslt) fn of<'t>(attribute: impl Fn(&str) -> Option<&'t str>) -> Result<Self> {
        let usual = Self::default();
        let sign = |name: &str, usual: char| match attribute(name).map_or(Ok(usual), str::parse) {
            Ok(sign) => Ok(sign),
            Err(_) => fail!("{name} must be one character"),
        };
        let own = Self {
            point: sign("decimal-separator", usual.point)?,
            grouping: sign("grouping-separator", usual.grouping)?,
            minus: sign("minus-sign", usual.minus)?,
            percent: sign("percent", usual.percent)?,
            per_mille: sign("per-mille", usual.per_mille)?,
            zero: sign("zero-digit", usual.zero)?,
            digit: sign("digit", usual.digit)?,
            between_pictures: sign("pattern-separator", usual.between_pictures)?,
            infinity: attribute("infinity").map_or(usual.infinity, str::to_owned),
            not_a_number: attribute("NaN").map_or(usual.not_a_number, str::to_owned),
        };
        let signs = [
            own.point,
            own.grouping,
            own.percent,
            own.per_mille,
            own.zero,
            own.digit,
            own.between_pictures,
        ];
        match signs.iter().enumerate().find(|(at, sign)| signs[..*at].contains(sign)) {
            Some((_, sign)) => fail!("{sign} has two meanings in a decimal format"),
            None if digit_value(own.zero) != Some(0) => {
                fail!("zero-digit must be the zero of a script")
            }
            None => Ok(own),
        }
    }

    pub(in crate::xslt) fn format(&self, number: Number, pictures: &str) -> Result<String> {
        let all = pictures.splitn(3, self.between_pictures).map(|own| self.picture(own));
        let all =
            (pictures.len() <= LONGEST_PICTURE).then(|| all.collect::<Option<Vec<_>>>()).flatten();
        let is_negative = number.to_double().is_sign_negative();
        let (picture, minus) = match all.as_deref() {
            Some([_, negative]) if is_negative => (negative, None),
            Some([picture] | [picture, _]) => (picture, is_negative.then_some(self.minus)),
            _ => fail!("{} is not a valid picture", quoted(pictures)),
        };
        let has = |sign| picture.prefix.contains(sign) || picture.suffix.contains(sign);
        let factor = if has(self.percent) {
            100
        } else if has(self.per_mille) {
            1000
        } else {
            1
        };
        let number = number.absolute()?.compute(Arithmetic::Multiply, Number::Integer(factor))?;
        let digits = match number.to_double() {
            value if value.is_nan() => return Ok(self.not_a_number.clone()),
            f64::INFINITY => self.infinity.clone(),
            _ => self.digits(number, picture),
        };
        Ok(format!("{}{}{digits}{}", String::from_iter(minus), picture.prefix, picture.suffix))
    }

    fn picture<'p>(&self, text: &'p str) -> Option<Picture<'p>> {
        let is_active = |c| [self.point, self.grouping, self.zero, self.digit].contains(&c);
        let (prefix, rest) = text.split_at(text.find(is_active)?);
        let (middle, suffix) = rest.split_at(rest.find(|c| !is_active(c)).unwrap_or(rest.len()));
        let (before, after) = middle.split_once(self.point).unwrap_or((middle, ""));
        let (mut whole, fraction) = (self.side(before.chars().rev())?, self.side(after.chars())?);
        if whole.least == 0 && !middle.contains(self.point) {
            whole.least = 1;
        }
        let is_valid = whole.most + fraction.most > 0
            && !suffix.contains(is_active)
            && text.matches([self.percent, self.per_mille]).count() <= 1;
        is_valid.then_some(Picture { prefix, whole, fraction, suffix })
    }

    fn side(&self, signs: impl Iterator<Item = char>) -> Option<Side> {
        let mut side = Side::default();
        for sign in signs {
            match sign {
                _ if sign == self.grouping && side.most > 0 => side.separators.push(side.most),
                _ if sign == self.zero && side.least == side.most => {
                    (side.least, side.most) = (side.most + 1, side.most + 1)
                }
                _ if sign == self.digit => side.most += 1,
                _ => return None,
            }
        }
        Some(side)
    }

    fn digits(&self, number: Number, Picture { whole, fraction, .. }: &Picture) -> String {
        let plain = match number.to_decimal() {
            Some(exact) => exact.round_dp(fraction.most as u32).to_string(),
            None => number.to_double().round().to_string(),
        };
        let (before, after) = plain.split_once('.').unwrap_or((&plain, ""));
        let after = format!("{:0<1$}", after.trim_end_matches('0'), fraction.least);
        let before = format!(
            "{:0>1$}",
            before.trim_start_matches('0'),
            whole.least.max(after.is_empty().into())
        );
        let interval = whole
            .separators
            .first()
            .filter(|first| (1..).zip(&whole.separators).all(|(count, at)| *at == count * **first));
        let mut text = String::new();
        for (place, digit) in in_script(&before, self.zero).into_iter().rev().enumerate().rev() {
            text.push(digit);
            let is_boundary =
                interval.map_or(whole.separators.contains(&place), |own| place % own == 0);
            text.extend((place > 0 && is_boundary).then_some(self.grouping));
        }
        for (place, digit) in in_script(&after, self.zero).into_iter().enumerate() {
            text.extend((place == 0).then_some(self.point));
            text.extend(fraction.separators.contains(&place).then_some(self.grouping));
            text.push(digit);
        }
        text
    }
}
