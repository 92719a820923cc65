//! Evaluates expressions.

use super::{Focus, Run};
use crate::xslt::{
    error::Result,
    tree::is_among,
    value::{Relation, Sequence, Version, effective_boolean, one},
    xpath::{Expr, Quantifier, ValueTemplate},
};

impl<'a> Run<'a, '_> {
    #[inline]
    pub(super) fn evaluate(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Result<Sequence<'a>> {
        match expr {
            Expr::String(text) => one(&**text),
            Expr::ContextItem => one(focus.item()?),
            _ => self.evaluate_nested(expr, focus),
        }
    }

    fn evaluate_nested(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Result<Sequence<'a>> {
        let items = self.releasing(|run| run.nested(|run| run.dispatch(expr, focus)))?;
        self.hold(items.len()).map(|()| items)
    }

    fn dispatch(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Result<Sequence<'a>> {
        match expr {
            Expr::String(_) | Expr::ContextItem => self.evaluate(expr, focus),
            Expr::Number(number) => one(*number),
            Expr::Available(answer) => one(*answer),
            Expr::Root => one(self.root(focus)?),
            Expr::Local(slot) => self.local(*slot),
            Expr::Global(number) => self.global(*number),
            Expr::Sequence(members) => self.concatenation(members, focus),
            Expr::Each(quantifier, slot, parts) => self.each(*quantifier, *slot, parts, focus),
            Expr::If(parts) => {
                let [test, yes, no] = &**parts;
                let chosen = if self.test(test, focus)? { yes } else { no };
                self.evaluate(chosen, focus)
            }
            Expr::Or(_) | Expr::And(_) | Expr::IsAmong(..) | Expr::AttributeIsAmong(..) => {
                one(self.test(expr, focus)?)
            }
            Expr::Binary(binary) => self.binary(binary, focus),
            Expr::Typed(operand, operator, target) => self.typed(operand, *operator, target, focus),
            Expr::Path(steps) => self.path(steps, focus),
            Expr::FromRoot(number, path) => self.path_from_root(*number, path, focus),
            Expr::Step(step) => {
                let mut nodes = Sequence::new();
                self.step(step, focus.node()?, focus, &mut nodes).map(|()| nodes)
            }
            Expr::Filter(base, predicates) => {
                self.evaluate(base, focus).and_then(|items| self.filter(items, predicates, focus))
            }
            Expr::Call(call) => self.call(call, focus),
            Expr::OwnCall(number, arguments, version) => {
                self.call_own(*number, arguments, *version, focus)
            }
        }
    }

    /// Its effective boolean value.
    #[inline]
    pub(super) fn test(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Result<bool> {
        match expr {
            Expr::AttributeIsAmong(name, texts) => {
                Ok(focus.node()?.attribute(name).is_some_and(|own| is_among(own, texts)))
            }
            _ => self.test_nested(expr, focus),
        }
    }

    fn test_nested(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Result<bool> {
        self.releasing(|run| match expr {
            Expr::Or(terms) => run.has_term(terms, true, focus),
            Expr::And(terms) => run.has_term(terms, false, focus).map(|has_false| !has_false),
            Expr::IsAmong(operand, texts, version) => run.is_among(operand, texts, *version, focus),
            _ => effective_boolean(&run.evaluate(expr, focus)?),
        })
    }

    fn has_term(&mut self, terms: &'a [Expr], value: bool, focus: &Focus<'a>) -> Result<bool> {
        self.nested(|run| {
            for term in terms {
                if run.test(term, focus)? == value {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    fn is_among(
        &mut self,
        operand: &'a Expr,
        texts: &'a [Box<str>],
        version: Version,
        focus: &Focus<'a>,
    ) -> Result<bool> {
        let items = self.evaluate(operand, focus)?;
        for item in &items {
            self.space.work(texts.len())?;
            match item.atomized(self.space)?.as_text() {
                Some(own) if is_among(own, texts) => return Ok(true),
                Some(_) => {}
                None => {
                    // One by one, since 1.0 takes a whole sequence for one boolean.
                    let equals = |text: &'a str| {
                        Relation::Equal.holds_for_some(
                            [&items, &[text.into()]],
                            version,
                            self.space,
                        )
                    };
                    return texts
                        .iter()
                        .map(|text| equals(text))
                        .find(|own| !matches!(own, Ok(false)))
                        .unwrap_or(Ok(false));
                }
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn concatenation(&mut self, members: &'a [Expr], focus: &Focus<'a>) -> Result<Sequence<'a>> {
        let mut all = Sequence::new();
        for member in members {
            all.extend_from_slice(&self.evaluate(member, focus)?);
        }
        Ok(all)
    }

    #[inline(never)]
    fn each(
        &mut self,
        quantifier: Quantifier,
        slot: usize,
        [source, body]: &'a [Expr; 2],
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        let (mut all, decisive) = (Sequence::new(), quantifier == Quantifier::Some);
        for item in self.evaluate(source, focus)? {
            self.bind(slot, one(item));
            match quantifier {
                Quantifier::For => all.extend_from_slice(&self.evaluate(body, focus)?),
                _ if self.test(body, focus)? == decisive => return one(decisive),
                _ => {}
            }
        }
        if quantifier == Quantifier::For { Ok(all) } else { one(!decisive) }
    }

    /// That of its first item.
    #[inline]
    pub(super) fn first_string(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Result<&'a str> {
        self.evaluate(expr, focus)?.first().map_or(Ok(""), |item| item.string(self.space))
    }

    pub(super) fn fill(
        &mut self,
        template: &'a ValueTemplate,
        focus: &Focus<'a>,
    ) -> Result<&'a str> {
        if let Some(text) = template.as_literal() {
            return Ok(text);
        }
        let mut parts = Vec::with_capacity(template.parts.len());
        for part in &template.parts {
            parts.push(match template.version {
                Version::One => self.first_string(part, focus)?,
                Version::Two => {
                    self.evaluate(part, focus).and_then(|items| self.joined(&items, " "))?
                }
            });
        }
        self.space.join(&parts, "")
    }

    pub(super) fn fill_optional(
        &mut self,
        template: Option<&'a ValueTemplate>,
        focus: &Focus<'a>,
    ) -> Result<Option<&'a str>> {
        template.map(|own| self.fill(own, focus)).transpose()
    }
}
