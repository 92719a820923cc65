//! The four kinds of number: how they are read, written and computed with.

use std::{cmp::Ordering, fmt, str::FromStr};

use rust_decimal::{Decimal, RoundingStrategy, prelude::ToPrimitive};

use crate::xslt::{
    error::{Error, Result, fail},
    tree::trim,
};

/// Saxon's, so that a quotient is the same text.
const PLACES_OF_A_QUOTIENT: u32 = 18;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::xslt) enum Number {
    Integer(i128),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    DivideWhole,
    Modulo,
}

#[derive(Clone, Copy)]
pub(in crate::xslt) enum Rounding {
    Down,
    Up,
    HalfUp,
}

fn overflow() -> Error {
    Error::mistake("the number is too large: an integer has up to 38 digits, and a decimal 28")
}

fn is_decimal(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    whole.len() + fraction.len() > 0
        && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
}

impl Number {
    pub(in crate::xslt) fn parse_decimal(text: &str) -> Option<Self> {
        // The library reads digit by digit by recursion.
        const LONGEST: usize = 400;
        let text = Some(trim(text)).filter(|text| text.len() <= LONGEST && is_decimal(text))?;
        Decimal::from_str(text).ok().map(Self::Decimal)
    }

    pub(in crate::xslt) fn parse_floating<F: FromStr>(text: &str) -> Option<F> {
        let text = trim(text);
        let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
        (is_decimal(mantissa) || matches!(text, "INF" | "-INF" | "NaN"))
            .then(|| text.parse().ok())?
    }

    pub(in crate::xslt) fn is_true(self) -> bool {
        self.to_double().abs() > 0.0
    }

    pub(in crate::xslt) fn is_nan(self) -> bool {
        self.is_floating() && self.to_double().is_nan()
    }

    pub(in crate::xslt) fn is_floating(self) -> bool {
        matches!(self, Self::Float(_) | Self::Double(_))
    }

    #[inline]
    pub(in crate::xslt) fn to_double(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            // By way of its digits, which alone gives the nearest.
            Self::Decimal(value) => value.to_string().parse().unwrap_or(f64::NAN),
            Self::Float(value) => value.into(),
            Self::Double(value) => value,
        }
    }

    pub(in crate::xslt) fn to_float(self) -> f32 {
        self.to_double() as f32
    }

    /// A float or double gives its shortest digits.
    pub(in crate::xslt) fn to_decimal(self) -> Option<Decimal> {
        match self {
            Self::Integer(value) => Decimal::try_from_i128_with_scale(value, 0).ok(),
            Self::Decimal(value) => Some(value),
            Self::Float(value) => Self::parse_decimal(&value.to_string())?.to_decimal(),
            Self::Double(value) => Self::parse_decimal(&value.to_string())?.to_decimal(),
        }
    }

    /// Without its fraction.
    pub(in crate::xslt) fn to_integer(self) -> Option<i128> {
        match self {
            Self::Integer(value) => Some(value),
            Self::Decimal(value) => value.trunc().to_i128(),
            _ => Some(self.to_double())
                .filter(|own| own.abs() < i128::MAX as f64)
                .map(|own| own as i128),
        }
    }

    /// As the kind that it has in common with `other`.
    pub(in crate::xslt) fn promoted_for(self, other: Self) -> Self {
        match (self, other) {
            (Self::Double(_), _) | (_, Self::Double(_)) => Self::Double(self.to_double()),
            (_, Self::Float(_)) => Self::Float(self.to_float()),
            (Self::Integer(_), Self::Decimal(_)) => self.to_decimal().map_or(self, Self::Decimal),
            _ => self,
        }
    }

    /// `None` if either is NaN.
    pub(in crate::xslt) fn compare(self, other: Self) -> Option<Ordering> {
        match (self.promoted_for(other), other.promoted_for(self)) {
            (Self::Integer(left), Self::Integer(right)) => Some(left.cmp(&right)),
            (Self::Decimal(left), Self::Decimal(right)) => Some(left.cmp(&right)),
            // The integer is beyond all decimals.
            (Self::Integer(left), Self::Decimal(_)) => Some(left.cmp(&0)),
            (Self::Decimal(_), Self::Integer(right)) => Some(0.cmp(&right)),
            (left, right) => left.to_double().partial_cmp(&right.to_double()),
        }
    }

    pub(in crate::xslt) fn compute(self, operator: Arithmetic, other: Self) -> Result<Self> {
        use Arithmetic::*;
        let (left, right) = (self.promoted_for(other), other.promoted_for(self));
        let is_division =
            operator == DivideWhole || (matches!(operator, Divide | Modulo) && !left.is_floating());
        if is_division && right.to_double() == 0.0 {
            fail!("{self} is divided by zero");
        }
        let result = match (left, right, operator) {
            (Self::Integer(left), Self::Integer(right), _) if operator != Divide => {
                match operator {
                    Add => left.checked_add(right),
                    Subtract => left.checked_sub(right),
                    Multiply => left.checked_mul(right),
                    Modulo => Some(left.wrapping_rem(right)),
                    Divide | DivideWhole => left.checked_div(right),
                }
                .map(Self::Integer)
            }
            _ if left.is_floating() => {
                let (first, second) = (left.to_double(), right.to_double());
                Some(left.like(match operator {
                    Add => first + second,
                    Subtract => first - second,
                    Multiply => first * second,
                    Modulo => first % second,
                    Divide | DivideWhole => first / second,
                }))
            }
            _ => (left.to_decimal().zip(right.to_decimal()))
                .and_then(|(left, right)| match operator {
                    Add => left.checked_add(right),
                    Subtract => left.checked_sub(right),
                    Multiply => left.checked_mul(right),
                    Modulo => left.checked_rem(right),
                    DivideWhole => left.checked_div(right),
                    Divide => left
                        .checked_div(right)
                        .map(|own| own.round_dp(PLACES_OF_A_QUOTIENT.max(left.scale()))),
                })
                .map(Self::Decimal),
        };
        match operator {
            DivideWhole => result.and_then(Self::to_integer).map(Self::Integer),
            _ => result,
        }
        .ok_or_else(overflow)
    }

    /// A float if this is one, and otherwise a double.
    fn like(self, value: f64) -> Self {
        if let Self::Float(_) = self { Self::Float(value as f32) } else { Self::Double(value) }
    }

    pub(in crate::xslt) fn negated(self) -> Result<Self> {
        self.compute(Arithmetic::Multiply, Self::Integer(-1))
    }

    pub(in crate::xslt) fn absolute(self) -> Result<Self> {
        if self.to_double().is_sign_negative() { self.negated() } else { Ok(self) }
    }

    pub(in crate::xslt) fn rounded(self, rounding: Rounding) -> Self {
        match (self, rounding) {
            (Self::Integer(_), _) => self,
            (Self::Decimal(value), Rounding::Down) => Self::Decimal(value.floor()),
            (Self::Decimal(value), Rounding::Up) => Self::Decimal(value.ceil()),
            (Self::Decimal(value), Rounding::HalfUp) => {
                Self::Decimal(match value.is_sign_negative() {
                    true => value.round_dp_with_strategy(0, RoundingStrategy::MidpointTowardZero),
                    false => {
                        value.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero)
                    }
                })
            }
            (_, Rounding::Down) => self.like(self.to_double().floor()),
            (_, Rounding::Up) => self.like(self.to_double().ceil()),
            (_, Rounding::HalfUp) => {
                let value = self.to_double();
                self.like(if value - value.floor() >= 0.5 { value.ceil() } else { value.floor() })
            }
        }
    }

    /// To so many decimal places, which may be less than none.
    pub(in crate::xslt) fn rounded_to_even(self, places: i128) -> Result<Self> {
        let places = places.clamp(-400, 400);
        if self.is_floating() {
            let (value, scale) =
                (self.to_double(), 10_f64.powi(places.unsigned_abs().min(308) as i32));
            return Ok(self.like(match usize::try_from(places) {
                Ok(places) => format!("{value:.places$}").parse().unwrap_or(value),
                Err(_) => (value / scale).round_ties_even() * scale,
            }));
        }
        let value = self.to_decimal().ok_or_else(overflow)?;
        let rounded = Self::Decimal(match u32::try_from(places) {
            Ok(places) => value.round_dp(places),
            Err(_) => {
                let scale = Decimal::from(10_i128.pow(places.unsigned_abs().min(28) as u32));
                (value / scale).round().checked_mul(scale).ok_or_else(overflow)?
            }
        });
        match self {
            Self::Integer(_) => rounded.to_integer().map(Self::Integer).ok_or_else(overflow),
            _ => Ok(rounded),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Integer(value) => value.fmt(f),
            Self::Decimal(value) => value.normalize().fmt(f),
            Self::Float(value) => write_floating(value, (1e-6..1e6).contains(&value.abs()), f),
            Self::Double(value) => write_floating(value, (1e-6..1e6).contains(&value.abs()), f),
        }
    }
}

fn write_floating<F>(value: F, is_moderate: bool, f: &mut fmt::Formatter<'_>) -> fmt::Result
where
    F: fmt::Display + fmt::UpperExp + Into<f64> + Copy,
{
    match value.into() {
        f64::INFINITY => f.write_str("INF"),
        f64::NEG_INFINITY => f.write_str("-INF"),
        double if is_moderate || double == 0.0 || double.is_nan() => write!(f, "{value}"),
        _ => match format!("{value:E}") {
            text if text.contains('.') => f.write_str(&text),
            text => f.write_str(&text.replace('E', ".0E")),
        },
    }
}
