//! Functions on sequences.

use foldhash::HashSet;

use super::Arguments;
use crate::xslt::{
    error::{Error, Result, shortened},
    tree::{Kind, Node},
    value::{Item, ItemType, Occurrence, Sequence, SequenceType, one},
};

pub(super) fn distinct<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let mut seen = HashSet::default();
    Ok(a.atomics(0).filter(|value| seen.insert(value.identity())).map(Item::Atomic).collect())
}

pub(super) fn index_of<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let is_sought = |value| a.atomics(1).any(|sought| sought.equals(value));
    Ok((1_usize..)
        .zip(a.atomics(0))
        .filter(|(_, value)| is_sought(*value))
        .map(|(at, _)| at.into())
        .collect())
}

pub(super) fn insert_before<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let mut items = a.take(0);
    let at = usize::try_from(a.integer(1)).unwrap_or(0).saturating_sub(1);
    items.insert_from_slice(at.min(items.len()), a.items(2));
    Ok(items)
}

pub(super) fn remove<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let place = a.integer(1);
    Ok((1..).zip(a.items(0)).filter(|(at, _)| *at != place).map(|(_, item)| *item).collect())
}

pub(super) fn subsequence<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let span = a.span();
    Ok(a.items(0).iter().take(span.end).skip(span.start).copied().collect())
}

pub(super) fn counted<'a>(
    a: &mut Arguments<'_, 'a>,
    occurrence: Occurrence,
) -> Result<Sequence<'a>> {
    SequenceType { item: ItemType::Any, occurrence }.check(a.items(0)).map(|()| a.take(0))
}

pub(super) fn error<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let text = a.optional_text(1).or(a.optional_text(0)).unwrap_or("the stylesheet has called it");
    Err(Error::mistake(shortened(text, 1000)))
}

pub(super) fn deep_equal<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let (mut pairs, mut is_equal) = (Vec::new(), a.items(0).len() == a.items(1).len());
    for pair in a.items(0).iter().zip(a.items(1)) {
        match pair {
            (Item::Node(left), Item::Node(right)) => pairs.push((*left, *right)),
            (Item::Atomic(left), Item::Atomic(right)) => {
                is_equal &= left.equals(*right) || (left.is_nan() && right.is_nan());
            }
            _ => is_equal = false,
        }
    }
    let content = |node: Node<'a>| {
        node.children().filter(|own| matches!(own.kind(), Kind::Element | Kind::Text))
    };
    while is_equal && let Some((left, right)) = pairs.pop() {
        a.space.work(1 + left.attributes().count().pow(2))?;
        is_equal = (left.kind(), left.name(), left.own_text())
            == (right.kind(), right.name(), right.own_text())
            && left.attributes().count() == right.attributes().count()
            && left.attributes().all(|own| right.attribute(own.name()) == Some(own.own_text()))
            && content(left).count() == content(right).count();
        pairs.extend(content(left).zip(content(right)));
    }
    one(is_equal)
}
