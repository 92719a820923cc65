//! Parses paths, their steps, and the expressions that can begin one.

use super::{
    expr::{Expr, Predicate, Step},
    parser::Parser,
    simplify,
};
use crate::xslt::{
    error::{Result, fail},
    tree::{Axis, Kind, NodeTest, begins_name},
    value::Number,
};

/// Each new one is compared with them all.
const MOST_PATHS_FROM_ROOT: usize = 200;

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Result<Expr> {
        let (mut steps, dependencies) = (Vec::new(), self.dependencies);
        let is_from_root = self.ahead().starts_with('/');
        steps.push(if is_from_root { Expr::Root } else { self.step()? });
        loop {
            if self.eat("//") {
                steps.push(Expr::step(Axis::DescendantOrSelf, NodeTest::Any));
            } else if !self.eat("/")
                || (steps == [Expr::Root] && is_from_root && !self.is_at_step())
            {
                break;
            }
            steps.push(self.step()?);
        }
        let path = simplify::path(steps);
        let is_constant = is_from_root && dependencies == self.dependencies && path != Expr::Root;
        let known = &mut self.scope.paths_from_root;
        if !is_constant || known.len() == MOST_PATHS_FROM_ROOT {
            return Ok(path);
        }
        let number = known.iter().position(|own| *own == path).unwrap_or_else(|| {
            known.push(path.clone());
            known.len() - 1
        });
        Ok(Expr::FromRoot(number, path.into()))
    }

    pub(super) fn is_at_step(&mut self) -> bool {
        self.ahead()
            .starts_with(|c: char| begins_name(c) || c.is_ascii_digit() || "*@.$('\"".contains(c))
    }

    fn step(&mut self) -> Result<Expr> {
        let Some(primary) = self.primary()? else {
            return Ok(Expr::Step(self.axis_step()?.into()));
        };
        let predicates = self.predicates()?;
        Ok(if predicates.is_empty() { primary } else { Expr::Filter(primary.into(), predicates) })
    }

    pub(super) fn axis_step(&mut self) -> Result<Step> {
        if self.eat("..") {
            return Ok(Step {
                axis: Axis::Parent,
                test: NodeTest::Any,
                predicates: self.predicates()?,
            });
        }
        let named = self.attempt(|own| own.name().filter(|_| own.eat("::")));
        let axis = match named.map(|name| (name, Axis::named(name))) {
            Some((name, None)) => fail!("there is no axis {name}"),
            Some((_, axis)) => axis,
            None => self.eat("@").then_some(Axis::Attribute),
        };
        let test = self.node_test(axis.unwrap_or(Axis::Child))?;
        let axis = axis.unwrap_or(match test {
            NodeTest::Of(Kind::Attribute, _) => Axis::Attribute,
            _ => Axis::Child,
        });
        Ok(Step { axis, test, predicates: self.predicates()? })
    }

    fn predicates(&mut self) -> Result<Vec<Predicate>> {
        let mut all = Vec::new();
        while self.eat("[") {
            let (positions, test) = (self.positions, self.expression()?);
            match test {
                _ if positions != self.positions || !simplify::is_never_a_number(&test) => {
                    all.push(Predicate::Positional(test))
                }
                // So that the first can use an index.
                Expr::And(terms) => all.extend(terms.into_iter().map(Predicate::Condition)),
                _ => all.push(Predicate::Condition(test)),
            }
            self.positions = positions;
            self.expect("]")?;
        }
        Ok(all)
    }

    pub(super) fn primary(&mut self) -> Result<Option<Expr>> {
        if let Some(text) = self.string_literal()? {
            return Ok(Some(Expr::String(text.into())));
        }
        Ok(Some(match self.ahead().as_bytes() {
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => Expr::Number(self.number()?),
            [b'.', b'.', ..] => return Ok(None),
            _ if self.eat(".") => Expr::ContextItem,
            _ if self.eat("$") => self.variable()?,
            _ if self.eat("(") => self.parenthesized()?,
            _ => return self.call(),
        }))
    }

    fn parenthesized(&mut self) -> Result<Expr> {
        if self.eat(")") {
            return Ok(Expr::Sequence(Vec::new()));
        }
        let inner = self.expression()?;
        self.expect(")").map(|()| inner)
    }

    fn variable(&mut self) -> Result<Expr> {
        let name = self.resolved_name("")?;
        self.dependencies += 1;
        match (
            self.scope.locals.iter().rposition(|own| *own == name),
            self.scope.globals.get(&name),
        ) {
            (Some(slot), _) => Ok(Expr::Local(slot)),
            (None, Some(number)) => Ok(Expr::Global(*number)),
            (None, None) => fail!("the variable ${name} is not declared"),
        }
    }

    fn number(&mut self) -> Result<Number> {
        let after_digits = |text| str::trim_start_matches(text, |c: char| c.is_ascii_digit());
        let whole = after_digits(self.rest);
        let fraction = whole.strip_prefix('.').map_or(whole, after_digits);
        let exponent = fraction
            .strip_prefix(['e', 'E'])
            .map(|own| own.strip_prefix(['+', '-']).unwrap_or(own));
        let rest = exponent.map_or(fraction, after_digits);
        let text = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        // An integer that is too long lives on as a decimal, and that as a double.
        let integer = || text.parse().ok().map(Number::Integer);
        let double = || Number::parse_floating(text).map(Number::Double);
        match integer().or_else(|| Number::parse_decimal(text)).or_else(double) {
            Some(number) if !rest.starts_with(begins_name) => Ok(number),
            _ => fail!("the number {text} is followed by a letter, or is incomplete"),
        }
    }
}
