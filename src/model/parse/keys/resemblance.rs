//! Whether one key looks like a slip for another.

use heck::ToSnakeCase;

/// A key as its words, in lower case.
pub(super) struct Spelling {
    words: Vec<String>,
    letters: String,
}

impl Spelling {
    pub(super) fn of(key: &str) -> Self {
        let snake = key.to_snake_case();
        let words = snake.split('_').filter(|word| !word.is_empty()).map(str::to_owned);
        Self { words: words.collect(), letters: snake.replace('_', "") }
    }

    /// The number of wrong letters, if they are few for the length of `ours`.
    /// Case, separators and a plural count for nothing.
    pub(super) fn typos(&self, ours: &Self) -> Option<usize> {
        // Two letters away from a short word, there are many others.
        let most = match ours.letters.len() {
            ..=2 => 0,
            3..=5 => 1,
            _ => 2,
        };
        if self.letters.len().abs_diff(ours.letters.len()) > most + 2 {
            return None;
        }
        let as_written = strsim::osa_distance(&self.letters, &ours.letters);
        let in_singular = strsim::osa_distance(&singular(&self.letters), &singular(&ours.letters));
        Some(as_written.min(in_singular)).filter(|typos| *typos <= most)
    }

    /// As `relations` is for `instanceRelations`, or `localId` for `localIdentifier`.
    pub(super) fn is_short_for(&self, ours: &Self) -> bool {
        let is_ours = |word: &String| {
            let fits = |own: &String| {
                stem(word) == stem(own) || (word.len() > 1 && own.starts_with(word.as_str()))
            };
            ours.words.iter().any(fits)
        };
        !self.words.is_empty() && self.words.iter().all(is_ours)
    }

    /// Whether it is more than one everyday word out of `ours`.
    pub(super) fn says_most_of(&self, ours: &Self) -> bool {
        self.words.len() > 1 || 2 * self.letters.len() > ours.letters.len()
    }

    /// As `ifFieldName` does for `ifField`. A single word is part of too many others.
    pub(super) fn extends(&self, ours: &Self) -> bool {
        let is_given = |own: &String| self.words.iter().any(|word| stem(word) == stem(own));
        ours.words.len() > 1 && ours.words.iter().all(is_given)
    }

    pub(super) fn has_word(&self, word: &str) -> bool {
        self.words.iter().any(|own| stem(own) == stem(word))
    }

    /// How many words it has in common with `ours` from the start.
    pub(super) fn shared_start(&self, ours: &Self) -> usize {
        self.words.iter().zip(&ours.words).take_while(|(a, b)| stem(a) == stem(b)).count()
    }
}

fn singular(word: &str) -> String {
    match word.strip_suffix("ies") {
        Some(start) => format!("{start}y"),
        None => word.strip_suffix('s').unwrap_or(word).to_owned(),
    }
}

fn stem(mut word: &str) -> &str {
    const ENDINGS: [&str; 10] = ["ship", "ing", "ion", "ren", "ie", "al", "ed", "s", "e", "y"];
    const SHORTEST: usize = 3;
    while let Some(shorter) = ENDINGS
        .iter()
        .find_map(|ending| word.strip_suffix(ending).filter(|rest| rest.len() >= SHORTEST))
    {
        word = shorter;
    }
    word
}
