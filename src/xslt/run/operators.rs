//! Evaluates the operators on two operands, and those on an operand and a type.

use super::{Focus, Run, bindings::deferred, paths::into_document_order};
use crate::xslt::{
    error::{Result, fail},
    tree::NodeTest,
    value::{
        Atomic, AtomicType, Item, ItemType, Number, Occurrence, Sequence, SequenceType, Version,
        one, optional,
    },
    xpath::{Binary, Expr, Operator, TypeOperator},
};

const VALUE: &SequenceType = &SequenceType::atomic(AtomicType::Any, Occurrence::Optional);
const INTEGER: &SequenceType = &SequenceType::atomic(AtomicType::Integer, Occurrence::Optional);
const NUMBER: &SequenceType = &SequenceType::atomic(AtomicType::Numeric, Occurrence::Optional);
const DOUBLE: &SequenceType = &SequenceType::atomic(AtomicType::Double, Occurrence::Optional);
const NODE: &SequenceType =
    &SequenceType { item: ItemType::Node(NodeTest::Any), occurrence: Occurrence::Optional };
const NODES: &SequenceType =
    &SequenceType { item: ItemType::Node(NodeTest::Any), occurrence: Occurrence::Any };

fn value<'a>(operand: &[Item<'a>]) -> Option<Atomic<'a>> {
    let Item::Atomic(value) = operand.first()? else { return None };
    Some(*value)
}

impl<'a> Run<'a, '_> {
    #[inline(never)]
    pub(super) fn binary(&mut self, binary: &'a Binary, focus: &Focus<'a>) -> Result<Sequence<'a>> {
        let Binary { operator, operands: [left, right], version } = binary;
        let (mut left, mut right) = (self.evaluate(left, focus)?, self.evaluate(right, focus)?);
        let (wanted, rules) = match operator {
            Operator::General(relation) => {
                return one(relation.holds_for_some([&left, &right], *version, self.space)?);
            }
            Operator::Value(_) => (VALUE, Version::Two),
            Operator::Order(_) => (NODE, Version::Two),
            Operator::To => (INTEGER, *version),
            Operator::Arithmetic(_) if *version == Version::One => (DOUBLE, *version),
            Operator::Arithmetic(_) => (NUMBER, *version),
            Operator::Union | Operator::Intersect | Operator::Except => (NODES, Version::Two),
        };
        for operand in [&mut left, &mut right] {
            wanted
                .convert(operand, rules, self.space)
                .map_err(|error| error.within("an operand"))?;
        }
        let values = value(&left).zip(value(&right));
        let numbers = values.and_then(|(left, right)| left.as_number().zip(right.as_number()));
        match *operator {
            Operator::General(relation) | Operator::Value(relation) => optional(
                values
                    .map(|(left, right)| left.compare(right))
                    .transpose()?
                    .map(|own| relation.holds(own)),
            ),
            Operator::Order(relation) => {
                let nodes = left
                    .first()
                    .and_then(|own| own.as_node())
                    .zip(right.first().and_then(|own| own.as_node()));
                optional(nodes.map(|(left, right)| relation.holds(Some(left.cmp(&right)))))
            }
            Operator::Arithmetic(operator) => {
                optional(numbers.map(|(left, right)| left.compute(operator, right)).transpose()?)
            }
            Operator::To => match numbers {
                Some((Number::Integer(first), Number::Integer(last))) if first <= last => {
                    self.hold(usize::try_from(last.abs_diff(first)).unwrap_or(usize::MAX))?;
                    Ok((first..=last).map(|own| Number::Integer(own).into()).collect())
                }
                _ => Ok(Sequence::new()),
            },
            Operator::Union => {
                left.extend_from_slice(&right);
                Ok(into_document_order(left))
            }
            Operator::Intersect | Operator::Except => {
                let right = into_document_order(right);
                let is_shared = |own: &Item| {
                    right.binary_search_by_key(&own.as_node(), |other| other.as_node()).is_ok()
                };
                left.retain(|own| is_shared(own) == (*operator == Operator::Intersect));
                Ok(into_document_order(left))
            }
        }
    }

    #[inline(never)]
    pub(super) fn typed(
        &mut self,
        operand: &'a Expr,
        operator: TypeOperator,
        target: &SequenceType,
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        let items = self.evaluate(operand, focus)?;
        let cast = || match (&items[..], &target.item) {
            ([], _) if target.occurrence.admits(0) => Ok(Sequence::new()),
            ([only], ItemType::Atomic(target)) => {
                one(only.atomized(self.space)?.cast(*target, self.space)?)
            }
            _ => fail!("{} items cannot be made {target}", items.len()),
        };
        match operator {
            TypeOperator::Cast => cast(),
            TypeOperator::Castable => one(deferred(cast())?.is_ok()),
            TypeOperator::InstanceOf => one(target.admits(&items)),
            TypeOperator::Treat => target.check(&items).map(|()| items),
        }
    }
}
