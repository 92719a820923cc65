//! What goes wrong in compiling or running a stylesheet.

use std::fmt;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Boxed, since every step of an evaluation returns a `Result`.
#[derive(Debug, Clone)]
pub(crate) struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    cause: Cause,
    line: Option<u32>,
    message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// One that the language defines.
    Mistake,
    Unsupported,
    /// A limit, or the stylesheet's own wish. Nothing recovers from it.
    Stopped,
}

/// Returns a mistake, with a message as `format!` takes it.
macro_rules! fail {
    ($($message:tt)*) => {
        return Err($crate::xslt::error::Error::mistake(format!($($message)*)))
    };
}
pub(super) use fail;

impl Error {
    #[cold]
    fn new(cause: Cause, message: String) -> Self {
        Self(Box::new(Details { cause, line: None, message }))
    }

    pub(super) fn mistake(message: impl fmt::Display) -> Self {
        Self::new(Cause::Mistake, message.to_string())
    }

    pub(super) fn unsupported(feature: impl fmt::Display) -> Self {
        Self::new(Cause::Unsupported, format!("{feature} is not supported"))
    }

    pub(super) fn stopped(message: impl fmt::Display) -> Self {
        Self::new(Cause::Stopped, message.to_string())
    }

    /// The innermost place is the one that counts.
    #[cold]
    pub(super) fn at(mut self, line: u32) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    #[cold]
    pub(super) fn within(mut self, place: impl fmt::Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    pub(super) fn cause(&self) -> Cause {
        self.0.cause
    }

    pub(crate) fn line(&self) -> Option<u32> {
        self.0.line
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line() {
            Some(line) => write!(f, "line {line}: {}", self.message()),
            None => f.write_str(self.message()),
        }
    }
}

impl std::error::Error for Error {}

pub(super) fn shortened(text: &str, most_characters: usize) -> String {
    match text.char_indices().nth(most_characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A value for a message.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", shortened(text, 80))
}

/// What a word means, if it is one of those allowed.
pub(super) fn choose<T: Copy>(word: &str, choices: &[(&str, T)]) -> Result<T> {
    match choices.iter().find(|(own, _)| *own == word.trim_ascii()) {
        Some((_, meaning)) => Ok(*meaning),
        None => {
            let allowed = Vec::from_iter(choices.iter().map(|(own, _)| *own)).join(" or ");
            fail!("expected {allowed}, not {}", quoted(word))
        }
    }
}
