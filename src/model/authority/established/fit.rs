//! Finds where a text's own heading ends, and how that stands to the authority's.

use std::collections::HashSet;

use super::words::Words;

/// Comparing costs the square of the length.
const LONGEST_COMPARED: usize = 300;
const DIVISIONS_COMPARED: usize = 8;

/// Each with the place where the text's heading ends.
#[derive(Clone, Copy)]
pub(super) enum Fit {
    Same(usize),
    /// A see-from form, a misspelling, or the heading without its dates or qualifier.
    Variant(usize),
    Unlike(usize),
}

/// `forms` are the keys of the heading and of its see-from forms.
pub(super) fn of(sent: &Words, heading: &Words, forms: &HashSet<String>) -> Fit {
    let is_form = |place: &usize| forms.contains(sent.key_between(0, *place));
    match (sent.after(heading), sent.divisions().filter(is_form).last()) {
        // `Hive Press Ltd` may be the former name of `Hive Press`.
        (Some(end), Some(form)) if form > end && !sent.divides_at(end) => Fit::Variant(form),
        (Some(end), _) => Fit::Same(end),
        (None, Some(form)) => Fit::Variant(form),
        (None, None) => {
            let form = (1..sent.len()).rfind(|place| starts_anew(sent, *place) && is_form(place));
            closest(sent, heading, form)
        }
    }
}

/// Whether parts of the text make up the heading, with others before or among them,
/// as `Education--Italy--History` has `Education History`.
pub(super) fn is_scattered(sent: &Words, heading: &Words) -> bool {
    let mut is_found = vec![false; heading.len()];
    let start_of = |offset| if offset == 0 { Some(0) } else { heading.place_at(offset) };
    for part in sent.parts().take(DIVISIONS_COMPARED) {
        for (at, _) in heading.key().match_indices(part) {
            if let Some((from, to)) = start_of(at).zip(heading.place_at(at + part.len())) {
                is_found[from..to].fill(true);
            }
        }
    }
    !is_found.contains(&false) && !sent.key().starts_with(heading.key())
}

/// Whether what follows looks like a title or a unit, and not like more of a name.
fn starts_anew(text: &Words, place: usize) -> bool {
    let is_initial = |at| text.key_between(at, at + 1).chars().count() == 1;
    let gap = text.gap(place);
    gap.contains(' ')
        && !gap.contains('(')
        && !is_initial(place - 1)
        && !is_initial(place)
        && text.text_from(place).starts_with(char::is_uppercase)
}

/// The start of the text that is most like the heading. `form` is where a see-from form ends within a part.
fn closest(sent: &Words, heading: &Words, form: Option<usize>) -> Fit {
    let length = heading.key().chars().count();
    let distance = |place| match sent.key_between(0, place) {
        start if length <= LONGEST_COMPARED && start.len() <= 3 * heading.key().len() => {
            strsim::osa_distance(start, heading.key())
        }
        start => start.len().max(length),
    };
    let is_slight = |place: &usize| distance(*place) <= length / 4;
    let is_gap = |place: &usize| *place < sent.len() && sent.gap(*place).contains([' ', '/']);
    let misspelt = (heading.len()..=heading.len() + 1).filter(is_gap).filter(is_slight);
    // `Lind, A., 1900-1980. Poems` ends as `Lind, Ada, 1900-1980` does.
    let last_word = heading.key_between(heading.len() - 1, heading.len());
    let ending_alike = (2..sent.len())
        .find(|&place| sent.key_between(place - 1, place) == last_word && starts_anew(sent, place));
    let shortened = (1..=heading.len().min(sent.len())).find(|&place| {
        let is_cut =
            sent.divides_at(place) || (is_gap(&place) && sent.gap(place).contains(['.', '-']));
        is_cut && lacks_only_addition(heading, sent.key_between(0, place))
    });
    let candidates = misspelt
        .chain(ending_alike)
        .chain(shortened)
        .chain(sent.divisions().take(DIVISIONS_COMPARED));
    // More of the text belongs to the heading only if most of that is found there.
    let cost =
        |&place: &usize| (2 * distance(place) + sent.key_between(0, place).chars().count(), place);
    match (candidates.min_by_key(cost), form, shortened) {
        (Some(place), ..) if distance(place) <= 1 + length / 10 && is_slight(&place) => {
            Fit::Variant(place)
        }
        (_, Some(form), _) => Fit::Variant(form),
        (Some(place), ..) if is_slight(&place) => Fit::Variant(place),
        (_, _, Some(shortened)) => Fit::Variant(shortened),
        (place, ..) => Fit::Unlike(place.unwrap_or(0)),
    }
}

/// Whether the heading is that key with dates, or with a qualifier in brackets.
fn lacks_only_addition(heading: &Words, key: &str) -> bool {
    let Some((rest, place)) = heading.key().strip_prefix(key).zip(heading.place_at(key.len()))
    else {
        return false;
    };
    !rest.is_empty()
        && (rest.chars().all(char::is_numeric)
            || (heading.gap(place).contains('(') && heading.text.ends_with(')')))
}
