//! Evaluates paths and predicates, and matches patterns.

use std::ops::ControlFlow::{Break, Continue};

use super::{Focus, Run};
use crate::xslt::{
    error::{Result, fail},
    tree::{Axis, Kind, NameTest, Node, NodeTest, is_among},
    value::{Atomic, Item, Number, Sequence, effective_boolean},
    xpath::{Expr, Pattern, Predicate, Step},
};

/// Without repeats. All the items must be nodes.
#[inline]
pub(super) fn into_document_order(mut nodes: Sequence) -> Sequence {
    if !nodes.is_sorted_by(|left, right| left.as_node() < right.as_node()) {
        nodes.sort_by_key(|own| own.as_node());
        nodes.dedup_by_key(|own| own.as_node());
    }
    nodes
}

impl<'a> Run<'a, '_> {
    pub(super) fn root(&self, focus: &Focus<'a>) -> Result<Node<'a>> {
        match focus.node()?.root() {
            root if root.kind() == Kind::Document => Ok(root),
            root => fail!("/ needs a document, but the root of this tree is {}", Item::Node(root)),
        }
    }

    #[inline(never)]
    pub(super) fn path_from_root(
        &mut self,
        number: usize,
        path: &'a Expr,
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        let key = (number, self.root(focus)?.place().0);
        if let Some(known) = self.paths_from_root.get(&key) {
            return Ok(Sequence::from_slice(known));
        }
        let items = self.evaluate(path, focus)?;
        self.space.claim(size_of_val(&items[..]) + size_of_val(&items))?;
        self.paths_from_root.insert(key, Sequence::from_slice(&items));
        Ok(items)
    }

    pub(super) fn path(&mut self, steps: &'a [Expr], focus: &Focus<'a>) -> Result<Sequence<'a>> {
        let Some((first, rest)) = steps.split_first() else { return Ok(Sequence::new()) };
        let mut items = self.evaluate(first, focus)?;
        for next in rest {
            let (mut reached, mut tidy_at) = (Sequence::new(), 1 << 16);
            for (position, item) in (1..).zip(&items) {
                let node = item.node_for("/")?;
                if let Expr::Step(step) = next {
                    self.step(step, node, focus, &mut reached)?;
                    // Many nodes can lead to the same ones.
                    if reached.len() > tidy_at {
                        reached = into_document_order(reached);
                        tidy_at = tidy_at.max(2 * reached.len());
                    }
                } else {
                    reached.extend_from_slice(
                        &self.evaluate(next, &focus.moved_to(node, position, items.len()))?,
                    );
                }
            }
            items = match reached.iter().filter(|own| own.as_node().is_some()).count() {
                0 => reached,
                nodes if nodes == reached.len() => into_document_order(reached),
                _ => fail!("a step of a path gives both nodes and values"),
            };
        }
        Ok(items)
    }

    /// Adds its nodes in document order.
    pub(super) fn step(
        &mut self,
        step: &'a Step,
        from: Node<'a>,
        focus: &Focus<'a>,
        out: &mut Sequence<'a>,
    ) -> Result<()> {
        let start = out.len();
        if let (Axis::Child, NodeTest::Of(Kind::Element, NameTest::Exactly(element))) =
            (step.axis, &step.test)
            && let [Predicate::Condition(Expr::AttributeIsAmong(attribute, values)), others @ ..] =
                &step.predicates[..]
        {
            self.fields(from, element, attribute, values)?
                .into_iter()
                .for_each(|own| out.push(own.into()));
            return self.filter_from(start, out, others, focus);
        }
        let leading =
            step.predicates.iter().take_while(|own| matches!(own, Predicate::Condition(_))).count();
        let (conditions, others) = step.predicates.split_at(leading);
        let enough = match others.first() {
            Some(Predicate::Positional(Expr::Number(Number::Integer(position @ 1..)))) => {
                start.saturating_add(usize::try_from(*position).unwrap_or(usize::MAX))
            }
            _ => usize::MAX,
        };
        let mut visited = 0;
        let ended = step.axis.visit(from, |node| {
            visited += 1;
            if !step.test.admits(node) {
                return Continue(());
            }
            match self.meets(conditions, node, focus) {
                Ok(true) => out.push(node.into()),
                Ok(false) => {}
                Err(error) => return Break(Some(error)),
            }
            if out.len() < enough { Continue(()) } else { Break(None) }
        });
        if let Break(Some(error)) = ended {
            return Err(error);
        }
        self.filter_from(start, out, others, focus)?;
        if step.axis.is_reverse() {
            out[start..].reverse();
        }
        self.space.work(visited)
    }

    #[inline]
    fn filter_from(
        &mut self,
        start: usize,
        items: &mut Sequence<'a>,
        predicates: &'a [Predicate],
        focus: &Focus<'a>,
    ) -> Result<()> {
        if !predicates.is_empty() && items.len() > start {
            let kept = self.filter(items.drain(start..).collect(), predicates, focus)?;
            items.extend_from_slice(&kept);
        }
        Ok(())
    }

    /// None of the predicates may be positional.
    #[inline]
    fn meets(
        &mut self,
        conditions: &'a [Predicate],
        node: Node<'a>,
        focus: &Focus<'a>,
    ) -> Result<bool> {
        for Predicate::Condition(test) | Predicate::Positional(test) in conditions {
            let is_met = match test {
                Expr::AttributeIsAmong(name, texts) => {
                    node.attribute(name).is_some_and(|own| is_among(own, texts))
                }
                _ => self.test(test, &focus.moved_to(node, 1, 1))?,
            };
            if !is_met {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn filter(
        &mut self,
        mut items: Sequence<'a>,
        predicates: &'a [Predicate],
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        for predicate in predicates {
            let mut kept = Sequence::new();
            for (position, item) in (1..).zip(&items) {
                let focus = focus.moved_to(*item, position, items.len());
                let is_kept = match predicate {
                    Predicate::Condition(test) => self.test(test, &focus)?,
                    Predicate::Positional(test) => {
                        match &self.releasing(|run| run.evaluate(test, &focus))?[..] {
                            [Item::Atomic(Atomic::Number(own))] => own
                                .compare(Number::Integer(position as i128))
                                .is_some_and(|own| own.is_eq()),
                            other => effective_boolean(other)?,
                        }
                    }
                };
                kept.extend(is_kept.then_some(*item));
            }
            items = kept;
        }
        Ok(items)
    }

    pub(super) fn matches_any(&mut self, patterns: &'a [Pattern], node: Node<'a>) -> Result<bool> {
        for pattern in patterns {
            if self.matches(pattern, node)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    pub(super) fn matches(&mut self, pattern: &'a Pattern, node: Node<'a>) -> Result<bool> {
        match (&pattern.start, &pattern.steps[..]) {
            (None, [only]) if only.predicates.is_empty() => Ok(can_end(only, node)),
            _ => self.releasing(|run| {
                run.leads_to(pattern.start.as_ref(), &pattern.steps, node, &Focus::on(node, 1, 1))
            }),
        }
    }

    fn leads_to(
        &mut self,
        start: Option<&'a Expr>,
        steps: &'a [Step],
        node: Node<'a>,
        focus: &Focus<'a>,
    ) -> Result<bool> {
        let Some((last, before)) = steps.split_last() else {
            return match start {
                None => Ok(true),
                Some(Expr::Root) => Ok(node.kind() == Kind::Document),
                Some(call) => {
                    Ok(self.evaluate(call, focus)?.iter().any(|own| own.as_node() == Some(node)))
                }
            };
        };
        if last.axis == Axis::DescendantOrSelf {
            for ancestor in node.self_and_ancestors() {
                if self.nested(|run| run.leads_to(start, before, ancestor, focus))? {
                    return Ok(true);
                }
            }
            return Ok(false);
        }
        let parent = if last.axis == Axis::Itself { Some(node) } else { node.parent() };
        let is_reached = can_end(last, node)
            && match parent {
                Some(parent) => self.nested(|run| run.leads_to(start, before, parent, focus))?,
                None => before.is_empty() && start.is_none(),
            };
        match parent {
            _ if !is_reached => Ok(false),
            _ if !last.is_positional() => self.meets(&last.predicates, node, focus),
            None => Ok(!self
                .filter(Sequence::from_buf([node.into()]), &last.predicates, focus)?
                .is_empty()),
            Some(parent) => {
                let mut selected = Sequence::new();
                self.step(last, parent, focus, &mut selected)?;
                Ok(selected.iter().any(|own| own.as_node() == Some(node)))
            }
        }
    }
}

/// Apart from its predicates.
#[inline(always)]
fn can_end(step: &Step, node: Node) -> bool {
    step.test.admits(node)
        && match (step.axis, node.kind()) {
            (Axis::Attribute, kind) => kind == Kind::Attribute,
            (Axis::Child, kind) => !node.is_in_head() && kind != Kind::Document,
            _ => true,
        }
}
