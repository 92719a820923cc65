//! Builds expressions in the forms that are quickest to evaluate.

use super::expr::{Binary, Expr, Operator, Quantifier, Step, TypeOperator};
use crate::xslt::{
    tree::{Axis, Kind, NameTest, NodeTest},
    value::{Relation, Version},
};

pub(super) fn binary(operator: Operator, operands: [Expr; 2], version: Version) -> Expr {
    match (operator, operands) {
        (
            Operator::General(Relation::Equal),
            [operand, Expr::String(text)] | [Expr::String(text), operand],
        ) => is_among(operand, vec![text], version),
        (_, operands) => Expr::Binary(Box::new(Binary { operator, operands, version })),
    }
}

fn is_among(operand: Expr, texts: Vec<Box<str>>, version: Version) -> Expr {
    if let Expr::Step(step) = &operand
        && let Step {
            axis: Axis::Attribute,
            test: NodeTest::Of(Kind::Attribute, NameTest::Exactly(name)),
            predicates,
        } = &**step
        && predicates.is_empty()
    {
        return Expr::AttributeIsAmong(name.clone().into(), texts);
    }
    Expr::IsAmong(operand.into(), texts, version)
}

pub(super) fn or(mut terms: Vec<Expr>) -> Expr {
    terms.dedup_by(|later, earlier| {
        match (later, earlier) {
            (Expr::IsAmong(own, more, _), Expr::IsAmong(other, texts, _)) if own == other => {
                texts.append(more)
            }
            (Expr::AttributeIsAmong(own, more), Expr::AttributeIsAmong(other, texts))
                if own == other =>
            {
                texts.append(more);
            }
            _ => return false,
        }
        true
    });
    <[Expr; 1]>::try_from(terms).map_or_else(Expr::Or, |[only]| only)
}

pub(super) fn path(steps: Vec<Expr>) -> Expr {
    let any_descendant = Expr::step(Axis::DescendantOrSelf, NodeTest::Any);
    let mut kept = Vec::new();
    for mut next in steps {
        if let Expr::Step(step) = &mut next {
            if step.axis == Axis::Child
                && !step.is_positional()
                && kept.last() == Some(&any_descendant)
            {
                step.axis = Axis::Descendant;
                kept.pop();
            }
            if kept == [Expr::ContextItem] {
                kept.clear();
            }
        }
        kept.push(next);
    }
    <[Expr; 1]>::try_from(kept).map_or_else(Expr::Path, |[only]| only)
}

pub(super) fn is_never_a_number(expr: &Expr) -> bool {
    match expr {
        Expr::String(_) | Expr::Available(_) | Expr::Root | Expr::Step(_) => true,
        Expr::Or(_) | Expr::And(_) | Expr::IsAmong(..) | Expr::AttributeIsAmong(..) => true,
        Expr::Each(quantifier, ..) => *quantifier != Quantifier::For,
        Expr::Binary(own) => !matches!(own.operator, Operator::Arithmetic(_) | Operator::To),
        Expr::Typed(_, operator, _) => {
            matches!(operator, TypeOperator::InstanceOf | TypeOperator::Castable)
        }
        Expr::Path(steps) => steps.last().is_some_and(is_never_a_number),
        Expr::Filter(inner, _) | Expr::FromRoot(_, inner) => is_never_a_number(inner),
        Expr::Call(call) => !call.function.may_give_numbers,
        Expr::Number(_) | Expr::ContextItem | Expr::Local(_) | Expr::Global(_) => false,
        Expr::Sequence(_) | Expr::If(_) | Expr::OwnCall(..) => false,
    }
}
