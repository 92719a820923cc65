//! Whole-value comparison with wildcards, as `==` does it.

use crate::model::storage::tables::Folding;

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Literal(char),
    OneCharacter,
    AnyRun,
}

pub(super) struct Pattern(Vec<Piece>);

impl Pattern {
    /// FOLIO turns the term into a `LIKE` pattern and folds it afterwards, so that a
    /// character which folds to `%`, `_` or `\` takes on that meaning. So does this.
    pub(super) fn new(term: &str, folding: Folding) -> Self {
        let like = folding.apply(&like(term));
        let mut characters = like.chars();
        let mut pieces = Vec::new();
        while let Some(character) = characters.next() {
            pieces.push(match character {
                '%' => Piece::AnyRun,
                '_' => Piece::OneCharacter,
                '\\' => Piece::Literal(characters.next().unwrap_or('\\')),
                _ => Piece::Literal(character),
            });
        }
        Self(pieces)
    }

    /// The one value that matches, if there is no wildcard.
    pub(super) fn literal(&self) -> Option<String> {
        self.0
            .iter()
            .map(|piece| if let Piece::Literal(character) = piece { Some(character) } else { None })
            .collect()
    }

    pub(super) fn matches(&self, folded: &str) -> bool {
        let (mut pieces, mut text) = (self.0.iter(), folded.chars());
        // Only the last `AnyRun` ever needs to take more, which keeps this from going exponential.
        let mut retry = None;
        loop {
            let fits = match pieces.next() {
                Some(Piece::AnyRun) => {
                    retry = Some((pieces.clone(), text.clone()));
                    true
                }
                Some(Piece::OneCharacter) => text.next().is_some(),
                Some(&Piece::Literal(wanted)) => text.next() == Some(wanted),
                None if text.as_str().is_empty() => return true,
                None => false,
            };
            if !fits {
                let Some((after_run, rest)) = &mut retry else { return false };
                if rest.next().is_none() {
                    return false;
                }
                (pieces, text) = (after_run.clone(), rest.clone());
            }
        }
    }
}

fn like(term: &str) -> String {
    let mut like = String::with_capacity(term.len());
    let mut characters = term.chars();
    while let Some(character) = characters.next() {
        match character {
            '*' => like.push('%'),
            '?' => like.push('_'),
            _ => {
                let literal =
                    if character == '\\' { characters.next().unwrap_or('\\') } else { character };
                if matches!(literal, '%' | '_' | '\\') {
                    like.push('\\');
                }
                like.push(literal);
            }
        }
    }
    like
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_unescaped_stars_and_question_marks_are_wild() {
        for (term, text, expected) in [
            ("a*b*c", "a-b-b-c", true),
            ("a*b", "a-b-", false),
            ("*", "", true),
            ("a?", "aж", true),
            ("a?", "a", false),
            (r"a\*", "ab", false),
            (r"a\*\\", r"a*\", true),
            ("a%_", "abc", false),
        ] {
            assert_eq!(
                Pattern::new(term, Folding::Case).matches(text),
                expected,
                "{term} on {text}"
            );
        }
    }
}
