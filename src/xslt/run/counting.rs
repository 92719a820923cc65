//! `xsl:number`

use super::{Focus, Run};
use crate::xslt::{
    error::{Result, fail, quoted},
    format::{Grouping, Numbering},
    program::{Counted, Counter, Level},
    tree::{Escaping, Node, trim},
    value::{Number, Rounding, Version},
    xpath::{Expr, Pattern},
};

impl<'a> Run<'a, '_> {
    #[inline(never)]
    pub(super) fn number(&mut self, counter: &'a Counter, focus: &Focus<'a>) -> Result<()> {
        let numbers = match &counter.source {
            Counted::Value(value) => self.given_numbers(value, counter.version, focus)?,
            Counted::Place { of, level, count, from } => {
                let [item] = self.evaluate(of, focus)?[..] else {
                    fail!("xsl:number must select one node")
                };
                let places =
                    self.places(item.node_for("xsl:number")?, *level, count.as_deref(), from)?;
                places.into_iter().map(Some).collect()
            }
        };
        let grouping = match &counter.grouping {
            Some((separator, size)) => {
                match (self.fill(separator, focus)?, self.fill(size, focus)?) {
                    (separator, size)
                        if let Ok(size) = trim(size).parse()
                            && separator.chars().count() <= 1 =>
                    {
                        Some(Grouping { separator, size }).filter(|_| size > 0)
                    }
                    (separator, size) => fail!(
                        "digits cannot be grouped by {} in runs of {}",
                        quoted(separator),
                        quoted(size)
                    ),
                }
            }
            None => None,
        };
        let format = self.fill(&counter.format, focus)?;
        self.space.check_room(numbers.len().saturating_mul(8 * format.len() + 100))?;
        let text = Numbering::parse(format)?.format(&numbers, grouping);
        self.out.text(self.space.keep_text(&text)?, Escaping::Usual)
    }

    fn given_numbers(
        &mut self,
        value: &'a Expr,
        version: Version,
        focus: &Focus<'a>,
    ) -> Result<Vec<Option<u64>>> {
        let mut numbers = Vec::new();
        for item in self.evaluate(value, focus)? {
            let value = item.atomized(self.space)?;
            let number = value.as_number().unwrap_or(Number::Double(value.double_or_nan()));
            let whole = number
                .rounded(Rounding::HalfUp)
                .to_integer()
                .and_then(|own| u64::try_from(own).ok());
            match whole {
                _ if version == Version::One && (whole.is_some() || number.is_nan()) => {
                    return Ok(vec![whole]);
                }
                Some(_) => numbers.push(whole),
                None => fail!("xsl:number cannot write {value}"),
            }
        }
        Ok(if numbers.is_empty() && version == Version::One { vec![None] } else { numbers })
    }

    fn places(
        &mut self,
        node: Node<'a>,
        level: Level,
        count: Option<&'a [Pattern]>,
        from: &'a [Pattern],
    ) -> Result<Vec<u64>> {
        let counts = |run: &mut Self, other: Node<'a>| match count {
            Some(patterns) => run.space.work(1).and_then(|()| run.matches_any(patterns, other)),
            None => run
                .space
                .work(1)
                .map(|()| other.kind() == node.kind() && other.name() == node.name()),
        };
        let mut places = Vec::new();
        if level == Level::Any {
            let mut total = 0;
            for other in node.self_and_all_before() {
                total += u64::from(counts(self, other)?);
                if self.matches_any(from, other)? {
                    break;
                }
            }
            return Ok(Vec::from_iter(Some(total).filter(|own| *own > 0)));
        }
        for ancestor in node.self_and_ancestors() {
            if counts(self, ancestor)? {
                let mut place = 1;
                for sibling in ancestor.preceding_siblings() {
                    place += u64::from(counts(self, sibling)?);
                }
                places.insert(0, place);
            }
            if self.matches_any(from, ancestor)? || (level == Level::Single && !places.is_empty()) {
                break;
            }
        }
        Ok(places)
    }
}
