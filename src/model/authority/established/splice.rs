//! Puts an authority's heading in front of the text that follows it.

use super::words::{Words, without_stop};

/// Replaces the text up to `end`. FOLIO has only spaces between the parts of an authority's
/// heading, so the text's dashes stay wherever the words before or after them are right.
pub(super) fn replace(sent: &Words, end: usize, heading: &Words) -> String {
    let counterpart = |place| {
        let (before, after) = (sent.key_between(0, place), sent.key_between(place, end));
        let offset = match heading.key().starts_with(before) {
            true => before.len(),
            false => heading.key().strip_suffix(after)?.len(),
        };
        Some((place, heading.place_at(offset).filter(|own| *own < heading.len())?))
    };
    let (mut text, mut done) = (String::new(), 0);
    for (place, own) in sent.divisions().take_while(|place| *place < end).filter_map(counterpart) {
        let Some(part) = heading.split_at(own).0.get(done..).filter(|part| !part.is_empty()) else {
            continue;
        };
        let rest = sent.split_at(place).1;
        text += &join(part, &rest[..rest.len() - sent.text_from(place).len()]);
        done = heading.text.len() - heading.text_from(own).len();
    }
    // A bracket that opened in a gap has gone with it.
    let last = &heading.text[done..];
    let is_unopened = done > 0 && last.matches(')').count() > last.matches('(').count();
    let text = if is_unopened { heading.text.to_owned() } else { text + last };
    join(&text, sent.split_at(end).1)
}

/// A full stop that ends a heading does not stand before more text, unless it is an abbreviation's.
pub(super) fn join(heading: &str, rest: &str) -> String {
    const LONGEST_ABBREVIATION: usize = 4;
    let bare = without_stop(heading);
    let last_word = bare.chars().rev().take_while(|c| c.is_alphabetic()).count();
    let is_abbreviated = (1..=LONGEST_ABBREVIATION).contains(&last_word)
        && heading.ends_with('.')
        && !rest.starts_with('.');
    [if rest.is_empty() || is_abbreviated { heading } else { bare }, rest].concat()
}
