//! The formats of `xsl:number`, such as `1.a` and `(I)`.

use super::{digit_value, in_script};
use crate::xslt::error::{Error, Result, quoted};

const LONGEST: usize = 1000;
#[rustfmt::skip]
const ROMAN: [(u64, &str); 13] = [
    (1000, "m"), (900, "cm"), (500, "d"), (400, "cd"), (100, "c"), (90, "xc"), (50, "l"),
    (40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv"), (1, "i"),
];

pub(in crate::xslt) struct Numbering<'f> {
    prefix: &'f str,
    /// Each with what stands before it. The last is repeated.
    styles: Vec<(&'f str, Style)>,
    suffix: &'f str,
}

#[derive(Clone, Copy)]
enum Style {
    Digits {
        zero: char,
        width: usize,
    },
    /// From `a` or from `A`.
    Letters(u8),
    LowerRoman,
    UpperRoman,
}

#[derive(Clone, Copy)]
pub(in crate::xslt) struct Grouping<'f> {
    pub(in crate::xslt) separator: &'f str,
    pub(in crate::xslt) size: usize,
}

const PLAIN: Style = Style::Digits { zero: '0', width: 1 };

impl<'f> Numbering<'f> {
    pub(in crate::xslt) fn parse(format: &'f str) -> Result<Self> {
        if format.len() > LONGEST {
            return Err(Error::stopped("the format is longer than 1,000 bytes"));
        }
        let (mut styles, mut rest) = (Vec::new(), format);
        while let Some(start) = rest.find(char::is_alphanumeric) {
            let (before, token) = rest.split_at(start);
            let (token, after) =
                token.split_at(token.find(|c: char| !c.is_alphanumeric()).unwrap_or(token.len()));
            let unsupported = || Error::unsupported(format_args!("numbering by {}", quoted(token)));
            styles.push((before, Style::of(token).ok_or_else(unsupported)?));
            rest = after;
        }
        if styles.is_empty() {
            styles.push((rest, PLAIN));
        }
        let prefix = std::mem::replace(&mut styles[0].0, ".");
        Ok(Self { prefix, styles, suffix: rest })
    }

    /// A number that is `None` is NaN.
    pub(in crate::xslt) fn format(
        &self,
        numbers: &[Option<u64>],
        grouping: Option<Grouping>,
    ) -> String {
        let mut text = self.prefix.to_owned();
        for (at, number) in numbers.iter().enumerate() {
            let (separator, style) = self.styles[at.min(self.styles.len() - 1)];
            text += if at > 0 { separator } else { "" };
            text += &number.map_or_else(|| "NaN".to_owned(), |own| style.format(own, grouping));
        }
        text + self.suffix
    }
}

impl Style {
    fn of(token: &str) -> Option<Self> {
        match token {
            "a" => Some(Self::Letters(b'a')),
            "A" => Some(Self::Letters(b'A')),
            "i" => Some(Self::LowerRoman),
            "I" => Some(Self::UpperRoman),
            _ => {
                let last = token.chars().next_back()?;
                let is_one = digit_value(last)? == 1;
                let zero = ('\0'..last).next_back().filter(|_| is_one);
                let zero = zero.filter(|zero| token.chars().rev().skip(1).all(|c| c == *zero));
                Some(zero.map_or(PLAIN, |zero| Self::Digits { zero, width: token.chars().count() }))
            }
        }
    }

    fn format(self, number: u64, grouping: Option<Grouping>) -> String {
        match (self, number) {
            (Self::Digits { zero, width }, _) => {
                let digits = in_script(&format!("{number:0width$}"), zero);
                let Grouping { separator, size } =
                    grouping.unwrap_or(Grouping { separator: "", size: usize::MAX });
                Vec::from_iter(digits.rchunks(size).rev().map(String::from_iter)).join(separator)
            }
            (Self::Letters(first), 1..) => {
                let rests =
                    std::iter::successors(Some(number - 1), |rest| (rest / 26).checked_sub(1));
                Vec::from_iter(rests)
                    .iter()
                    .rev()
                    .map(|rest| char::from(first + (rest % 26) as u8))
                    .collect()
            }
            (Self::LowerRoman, 1..4000) => {
                let (mut text, mut rest) = (String::new(), number);
                for (value, letters) in ROMAN {
                    text += &letters.repeat((rest / value) as usize);
                    rest %= value;
                }
                text
            }
            (Self::UpperRoman, _) => Self::LowerRoman.format(number, grouping).to_uppercase(),
            _ => PLAIN.format(number, grouping),
        }
    }
}
