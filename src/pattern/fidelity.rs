//! Refuses patterns whose result in Java depends on the inner workings of its engine.

use super::error::{Cause, PatternError};
use super::lookbehind;
use super::tree::{Direction, Node, Repeat, Span};

/// Far beyond any text, and keeps the engine's own arithmetic from overflowing.
const MAX_SHORTEST_MATCH: usize = 1_000_000;

pub(super) fn check(tree: &Node) -> Result<(), PatternError> {
    visit(tree, Surroundings::default(), &mut Vec::new())
}

#[derive(Clone, Copy, Default)]
struct Surroundings {
    in_loop: bool,
    /// The first way to match is final, so the order of trying shows.
    in_atomic: bool,
    /// Java may keep a capture made here after it has abandoned the attempt.
    captures_linger: bool,
    /// One capture made here can overlap the next, which the engine gets wrong.
    captures_overlap: bool,
}

/// `reliable` holds the groups that have, at this point, the same value here as in Java.
fn visit(node: &Node, around: Surroundings, reliable: &mut Vec<usize>) -> Result<(), PatternError> {
    let mut inside = around;
    let captures_count_afterwards = match node {
        Node::Reference(reference) if !reliable.contains(&reference.group) => {
            let what = "back reference to a group that has not ended, or whose value depends \
                        on an earlier repetition, alternative, atomic group or lookaround";
            return Err(Cause::Unsupported(what).at(reference.offset));
        }
        Node::Choice(_) => !around.captures_linger,
        Node::Repeat(repeat) if repeat.count == Span::OPTIONAL => !around.captures_linger,
        Node::Repeat(repeat) => {
            check_loop(repeat, around)?;
            (inside.in_loop, inside.captures_linger) = (true, true);
            false
        }
        Node::Atomic(_) => {
            (inside.in_atomic, inside.captures_linger) = (true, true);
            false
        }
        Node::Look(look) => {
            if look.direction == Direction::Behind {
                lookbehind::fixed_forms(look)?;
            }
            (inside.in_atomic, inside.captures_linger) = (false, true);
            inside.captures_overlap |= around.in_loop || look.direction == Direction::Behind;
            false
        }
        _ => true,
    };
    let known = reliable.len();
    for child in node.children() {
        visit(child, inside, reliable)?;
        if !captures_count_afterwards {
            reliable.truncate(known);
        }
    }
    if let Node::Capture { group, .. } = node
        && !around.captures_overlap
    {
        reliable.push(*group);
    }
    Ok(())
}

/// Java leaves a loop after a round that consumed nothing, even short of its minimum.
fn check_loop(repeat: &Repeat, around: Surroundings) -> Result<(), PatternError> {
    let Repeat { body, count, offset, .. } = repeat;
    let width = body.width();
    if width.min.saturating_mul(count.min) > MAX_SHORTEST_MATCH {
        return Err(Cause::TooLarge.at(*offset));
    }
    if width.min > 0 || width.max == 0 || body.is_deterministic() {
        return Ok(());
    }
    let depends_on_place = body.any(&|node| {
        matches!(node, Node::Anchor(_) | Node::Look(_) | Node::Atomic(_) | Node::Reference(_))
    });
    if around.in_atomic || (count.min > 1 && depends_on_place) {
        return Err(Cause::Unsupported("repetition of a group that can be empty").at(*offset));
    }
    Ok(())
}
