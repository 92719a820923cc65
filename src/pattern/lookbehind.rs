//! Spells a lookbehind out as alternatives of fixed width, each a plain step back.

use super::error::{Cause, PatternError};
use super::tree::{Look, Node, Repeat, Span};

const MAX_FORMS: usize = 64;
const MAX_FORM_LENGTH: usize = 256;

/// Nodes of fixed width, to be matched one after the other.
pub(super) type Form<'a> = Vec<&'a Node>;

pub(super) fn fixed_forms(look: &Look) -> Result<Vec<Form<'_>>, PatternError> {
    // Each level would multiply the forms.
    if look.body.has_lookbehind() {
        return Err(Cause::Unsupported("lookbehind within a lookbehind").at(look.offset));
    }
    let what = "lookbehind: it needs a small number of short, fixed forms";
    is_bounded_for_java(&look.body)
        .then(|| forms(&look.body))
        .flatten()
        .ok_or(Cause::Unsupported(what).at(look.offset))
}

fn is_bounded_for_java(node: &Node) -> bool {
    match node {
        Node::Look(_) => true,
        Node::Reference(_) => false,
        Node::Repeat(Repeat { body, count, .. })
            if count.max > MAX_FORM_LENGTH
                || (*count != Span::OPTIONAL && !body.is_deterministic()) =>
        {
            false
        }
        _ => node.children().iter().all(is_bounded_for_java),
    }
}

fn forms(node: &Node) -> Option<Vec<Form<'_>>> {
    let mut all = Vec::new();
    match node {
        Node::Sequence(_) | Node::Capture { .. } => {
            all.push(Form::new());
            for child in node.children() {
                all = joined(&all, &forms(child)?)?;
            }
        }
        Node::Choice(choices) => {
            for choice in choices {
                all.extend(forms(choice)?);
                if all.len() > MAX_FORMS {
                    return None;
                }
            }
        }
        Node::Repeat(Repeat { body, count, .. }) => {
            let once = forms(body)?;
            let mut rounds = vec![Form::new()];
            for round in 0..count.max {
                if round >= count.min {
                    all.extend(rounds.iter().cloned());
                }
                rounds = joined(&rounds, &once)?;
            }
            all.extend(rounds);
        }
        _ if node.width().is_fixed() => all.push(vec![node]),
        _ => return None,
    }
    (all.len() <= MAX_FORMS).then_some(all)
}

/// Each head followed by each tail.
fn joined<'a>(heads: &[Form<'a>], tails: &[Form<'a>]) -> Option<Vec<Form<'a>>> {
    if heads.len() * tails.len() > MAX_FORMS {
        return None;
    }
    let pairs =
        heads.iter().flat_map(|head| tails.iter().map(move |tail| [&head[..], tail].concat()));
    pairs.map(|form| (form.len() <= MAX_FORM_LENGTH).then_some(form)).collect()
}
