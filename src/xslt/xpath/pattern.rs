//! Patterns, by which templates, keys and the like match nodes.

use super::{
    expr::{Expr, Step},
    parser::Parser,
};
use crate::xslt::{
    error::{Result, fail},
    tree::{Axis, Kind, NameTest, NodeTest},
};

/// One alternative. A node matches if the steps lead to it from the start.
#[derive(Clone, Debug)]
pub(in crate::xslt) struct Pattern {
    /// The root, or a call of `key()` or `id()`. Without it, the steps may start anywhere.
    pub(in crate::xslt) start: Option<Expr>,
    pub(in crate::xslt) steps: Vec<Step>,
}

impl Pattern {
    pub(in crate::xslt) fn priority(&self) -> f64 {
        match (&self.start, &self.steps[..]) {
            (Some(Expr::Root), []) => -0.5,
            (None, [only]) if only.predicates.is_empty() => only.test.priority(),
            _ => 0.5,
        }
    }

    /// False only if it surely cannot.
    pub(in crate::xslt) fn can_match(&self, kind: Kind) -> bool {
        self.steps
            .last()
            .is_none_or(|own| (own.axis == Axis::Attribute) == (kind == Kind::Attribute))
    }

    /// For a kind that it can match.
    pub(in crate::xslt) fn matches_every(&self, kind: Kind) -> bool {
        matches!((&self.start, &self.steps[..]), (None, [only]) if only.predicates.is_empty()
            && [NodeTest::Any, NodeTest::Of(kind, NameTest::Any)].contains(&only.test))
    }

    /// What every node that matches has in common, as far as that is known.
    pub(in crate::xslt) fn last_test(&self) -> NodeTest {
        match (self.steps.last(), &self.start) {
            (Some(step), _) => step.test.clone(),
            (None, Some(Expr::Root)) => NodeTest::Of(Kind::Document, NameTest::Any),
            (None, _) => NodeTest::Any,
        }
    }
}

impl Parser<'_> {
    pub(super) fn patterns(&mut self) -> Result<Vec<Pattern>> {
        let mut all = vec![self.pattern()?];
        while self.eat("|") {
            all.push(self.pattern()?);
        }
        Ok(all)
    }

    fn pattern(&mut self) -> Result<Pattern> {
        let start = match self.primary()? {
            Some(Expr::Call(call)) if matches!(call.function.name, "key" | "id") => {
                Some(Expr::Call(call))
            }
            Some(_) => fail!("a pattern must begin with a name, a /, key() or id()"),
            None => self.ahead().starts_with('/').then_some(Expr::Root),
        };
        let mut steps = Vec::from_iter(start.is_none().then(|| self.pattern_step()).transpose()?);
        let depth = self.depth;
        loop {
            if self.eat("//") {
                steps.push(Step {
                    axis: Axis::DescendantOrSelf,
                    test: NodeTest::Any,
                    predicates: Vec::new(),
                });
            } else if !self.eat("/")
                || (steps.is_empty() && start == Some(Expr::Root) && !self.is_at_step())
            {
                self.depth = depth;
                return Ok(Pattern { start, steps });
            }
            self.descend()?;
            steps.push(self.pattern_step()?);
        }
    }

    fn pattern_step(&mut self) -> Result<Step> {
        let is_abbreviated = !self.ahead().starts_with("child::");
        match self.axis_step()? {
            step @ Step {
                test: NodeTest::Of(Kind::Document, _) | NodeTest::DocumentWith(_),
                axis: Axis::Child,
                ..
            } if is_abbreviated => Ok(Step { axis: Axis::Itself, ..step }),
            step @ Step { axis: Axis::Child | Axis::Attribute, .. } => Ok(step),
            _ => fail!("outside its predicates, a pattern can only go to children and attributes"),
        }
    }
}
