//! Parses operators, from the comma down to the signs.

use super::{
    expr::{Expr, Operator, Quantifier, TypeOperator},
    parser::Parser,
    simplify,
};
use crate::xslt::{
    error::{Error, Result},
    value::{Arithmetic, Number, Relation},
};

/// The loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Comparison,
    Range,
    Sum,
    Product,
    Union,
    Intersection,
}

/// A longer sign stands before one that it begins with.
const OPERATORS: [(&str, Operator, Precedence); 26] = {
    use {Arithmetic::*, Precedence as P, Relation::*};
    [
        ("<<", Operator::Order(Less), P::Comparison),
        (">>", Operator::Order(Greater), P::Comparison),
        ("is", Operator::Order(Equal), P::Comparison),
        ("=", Operator::General(Equal), P::Comparison),
        ("!=", Operator::General(Unequal), P::Comparison),
        ("<=", Operator::General(AtMost), P::Comparison),
        ("<", Operator::General(Less), P::Comparison),
        (">=", Operator::General(AtLeast), P::Comparison),
        (">", Operator::General(Greater), P::Comparison),
        ("eq", Operator::Value(Equal), P::Comparison),
        ("ne", Operator::Value(Unequal), P::Comparison),
        ("lt", Operator::Value(Less), P::Comparison),
        ("le", Operator::Value(AtMost), P::Comparison),
        ("gt", Operator::Value(Greater), P::Comparison),
        ("ge", Operator::Value(AtLeast), P::Comparison),
        ("to", Operator::To, P::Range),
        ("+", Operator::Arithmetic(Add), P::Sum),
        ("-", Operator::Arithmetic(Subtract), P::Sum),
        ("*", Operator::Arithmetic(Multiply), P::Product),
        ("div", Operator::Arithmetic(Divide), P::Product),
        ("idiv", Operator::Arithmetic(DivideWhole), P::Product),
        ("mod", Operator::Arithmetic(Modulo), P::Product),
        ("|", Operator::Union, P::Union),
        ("union", Operator::Union, P::Union),
        ("intersect", Operator::Intersect, P::Intersection),
        ("except", Operator::Except, P::Intersection),
    ]
};

const TYPE_OPERATORS: [(&str, &str, TypeOperator); 4] = [
    ("cast", "as", TypeOperator::Cast),
    ("castable", "as", TypeOperator::Castable),
    ("treat", "as", TypeOperator::Treat),
    ("instance", "of", TypeOperator::InstanceOf),
];

const QUANTIFIERS: [(&str, Quantifier); 3] =
    [("for", Quantifier::For), ("some", Quantifier::Some), ("every", Quantifier::Every)];

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.list(",", Self::single, Expr::Sequence)
    }

    fn list(
        &mut self,
        separator: &str,
        member: fn(&mut Self) -> Result<Expr>,
        join: fn(Vec<Expr>) -> Expr,
    ) -> Result<Expr> {
        let first = member(self)?;
        if !self.eat_token(separator) {
            return Ok(first);
        }
        let mut all = vec![first, member(self)?];
        while self.eat_token(separator) {
            all.push(member(self)?);
        }
        Ok(join(all))
    }

    pub(super) fn single(&mut self) -> Result<Expr> {
        let depth = self.depth;
        self.descend()?;
        let quantifier = QUANTIFIERS.iter().find(|(word, _)| self.eat_pair(word, "$"));
        let parsed = match quantifier {
            Some((_, quantifier)) => self.each(*quantifier),
            None if self.eat_pair("if", "(") => self.conditional(),
            None if self.eat_pair("let", "$") => Err(Error::unsupported("XPath 3's let")),
            None => {
                self.list("or", |own| own.list("and", Self::comparison, Expr::And), simplify::or)
            }
        };
        self.depth = depth;
        parsed
    }

    fn eat_pair(&mut self, first: &str, second: &str) -> bool {
        self.attempt(|own| (own.eat_token(first) && own.eat_token(second)).then_some(())).is_some()
    }

    fn each(&mut self, quantifier: Quantifier) -> Result<Expr> {
        self.descend()?;
        let name = self.resolved_name("")?;
        self.expect("in")?;
        let (source, slot) = (self.single()?, self.scope.locals.len());
        self.scope.locals.push(name);
        let body = if self.eat_pair(",", "$") {
            self.each(quantifier)?
        } else {
            self.expect(if quantifier == Quantifier::For { "return" } else { "satisfies" })?;
            self.single()?
        };
        self.scope.locals.pop();
        Ok(Expr::Each(quantifier, slot, Box::new([source, body])))
    }

    fn conditional(&mut self) -> Result<Expr> {
        let test = self.expression()?;
        self.expect(")").and_then(|()| self.expect("then"))?;
        let yes = self.single()?;
        self.expect("else")?;
        Ok(Expr::If(Box::new([test, yes, self.single()?])))
    }

    fn comparison(&mut self) -> Result<Expr> {
        self.binary(None)
    }

    /// With the operators that bind more tightly than `outer`.
    fn binary(&mut self, outer: Option<Precedence>) -> Result<Expr> {
        let (depth, mut left, mut latest) = (self.depth, self.typed()?, None);
        if let Some(sign) = ["||", "=>", "!"].into_iter().find(|sign| self.is_at_xpath_3(sign)) {
            return Err(Error::unsupported(format_args!("XPath 3's {sign}")));
        }
        while let Some(&(_, operator, precedence)) = self.attempt(|own| {
            let next = OPERATORS.iter().find(|(sign, ..)| own.eat_token(sign))?;
            let may_chain = latest != Some(next.2) || next.2 > Precedence::Range;
            (Some(next.2) > outer && may_chain).then_some(next)
        }) {
            self.descend()?;
            let right = self.binary(Some(precedence))?;
            left = simplify::binary(operator, [left, right], self.context.version);
            latest = Some(precedence);
        }
        self.depth = depth;
        Ok(left)
    }

    fn is_at_xpath_3(&mut self, sign: &str) -> bool {
        self.ahead().starts_with(sign) && !self.ahead().starts_with("!=")
    }

    fn typed(&mut self) -> Result<Expr> {
        let mut operand = self.signed()?;
        for (first, second, operator) in TYPE_OPERATORS {
            if self.eat_pair(first, second) {
                let target = match operator {
                    TypeOperator::Cast | TypeOperator::Castable => self.cast_target()?,
                    TypeOperator::Treat | TypeOperator::InstanceOf => self.sequence_type()?,
                };
                operand = Expr::Typed(operand.into(), operator, target.into());
            }
        }
        Ok(operand)
    }

    fn signed(&mut self) -> Result<Expr> {
        let mut factor = None;
        while let Some(sign) = ["-", "+"].into_iter().find(|sign| self.eat(sign)) {
            factor = Some(factor.unwrap_or(1) * if sign == "-" { -1 } else { 1 });
        }
        let operand = self.path()?;
        let Some(factor) = factor else { return Ok(operand) };
        let operands = [operand, Expr::Number(Number::Integer(factor))];
        Ok(simplify::binary(
            Operator::Arithmetic(Arithmetic::Multiply),
            operands,
            self.context.version,
        ))
    }
}
