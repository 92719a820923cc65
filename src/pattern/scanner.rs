//! Reads a pattern's characters, minding `\Q…\E`, the flags in force and `(?x)` comments.

use super::{
    case::Case,
    error::{Cause, PatternError},
    tree::{Alphabet, Terminators},
};

pub(super) const MAX_LENGTH: usize = 4096;

pub(super) const LINE_TERMINATORS: [char; 5] = ['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}'];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    Bare(char),
    /// Between `\Q` and `\E`, so never syntax.
    Quoted(char),
}

impl Token {
    pub(super) fn char(self) -> char {
        let (Self::Bare(c) | Self::Quoted(c)) = self;
        c
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Flags {
    pub(super) ignore_case: bool,
    pub(super) unicode_case: bool,
    pub(super) unicode_classes: bool,
    pub(super) multiline: bool,
    pub(super) dot_all: bool,
    pub(super) unix_lines: bool,
    pub(super) comments: bool,
}

impl Flags {
    pub(super) fn case(self) -> Case {
        match (self.ignore_case, self.unicode_case) {
            (false, _) => Case::Exact,
            (true, false) => Case::IgnoreAscii,
            (true, true) => Case::IgnoreUnicode,
        }
    }

    pub(super) fn alphabet(self) -> Alphabet {
        if self.unicode_classes { Alphabet::Unicode } else { Alphabet::Ascii }
    }

    pub(super) fn terminators(self) -> Terminators {
        if self.unix_lines { Terminators::Unix } else { Terminators::All }
    }

    pub(super) fn ends_line(self, c: char) -> bool {
        if self.unix_lines { c == '\n' } else { LINE_TERMINATORS.contains(&c) }
    }
}

/// The `adjacent` methods see what `(?x)` otherwise skips, where Java does.
pub(super) struct Scanner {
    tokens: Vec<(usize, Token)>,
    length: usize,
    position: usize,
    pub(super) flags: Flags,
}

impl Scanner {
    pub(super) fn new(source: &str) -> Result<Self, PatternError> {
        let length = source.chars().count();
        if length > MAX_LENGTH {
            return Err(Cause::TooLong(MAX_LENGTH).at(MAX_LENGTH));
        }
        Ok(Self { tokens: tokenize(source), length, position: 0, flags: Flags::default() })
    }

    /// Where the next token is in the pattern.
    pub(super) fn offset(&self) -> usize {
        self.tokens.get(self.position).map_or(self.length, |&(offset, _)| offset)
    }

    pub(super) fn syntax_error(&self, message: &'static str) -> PatternError {
        Cause::Syntax(message).at(self.offset())
    }

    pub(super) fn peek_adjacent(&self, ahead: usize) -> Option<Token> {
        self.tokens.get(self.position + ahead).map(|&(_, token)| token)
    }

    pub(super) fn take_adjacent(&mut self) -> Option<Token> {
        self.peek_adjacent(0).inspect(|_| self.position += 1)
    }

    pub(super) fn eat_adjacent(&mut self, c: char) -> bool {
        self.peek_adjacent(0) == Some(Token::Bare(c)) && self.take_adjacent().is_some()
    }

    pub(super) fn peek(&mut self) -> Option<Token> {
        self.skip_ignored();
        self.peek_adjacent(0)
    }

    pub(super) fn take(&mut self) -> Option<Token> {
        self.skip_ignored();
        self.take_adjacent()
    }

    pub(super) fn eat(&mut self, c: char) -> bool {
        self.skip_ignored();
        self.eat_adjacent(c)
    }

    /// Takes the next character if it is bare and `read` makes something of it.
    pub(super) fn take_if<T>(&mut self, read: impl FnOnce(char) -> Option<T>) -> Option<T> {
        let Token::Bare(c) = self.peek()? else { return None };
        read(c).inspect(|_| self.position += 1)
    }

    pub(super) fn digit(&mut self, radix: u32) -> Option<u32> {
        self.take_if(|c| c.to_digit(radix))
    }

    /// Reads one or more digits. A number that is too large comes out as `u32::MAX`.
    pub(super) fn number(&mut self, radix: u32) -> Option<u32> {
        let mut number = self.digit(radix)?;
        while let Some(digit) = self.digit(radix) {
            number = number.saturating_mul(radix).saturating_add(digit);
        }
        Some(number)
    }

    fn skip_ignored(&mut self) {
        while self.flags.comments {
            match self.peek_adjacent(0) {
                Some(Token::Bare(' ' | '\t'..='\r')) => self.position += 1,
                Some(Token::Bare('#')) => self.skip_comment(),
                _ => break,
            }
        }
    }

    fn skip_comment(&mut self) {
        while let Some(c) = self.peek_adjacent(0).map(Token::char) {
            if c == '\0' || self.flags.ends_line(c) {
                // Any other end of a comment is also a literal to Java.
                self.position += usize::from(matches!(c, '\n' | '\r'));
                return;
            }
            self.position += 1;
        }
    }
}

fn tokenize(source: &str) -> Vec<(usize, Token)> {
    let mut tokens = Vec::new();
    let mut chars = source.chars().enumerate().peekable();
    let mut quoting = false;
    while let Some((offset, c)) = chars.next() {
        let switch = if quoting { 'E' } else { 'Q' };
        if c == '\\' && chars.next_if(|&(_, next)| next == switch).is_some() {
            quoting = !quoting;
        } else if quoting {
            tokens.push((offset, Token::Quoted(c)));
        } else {
            tokens.push((offset, Token::Bare(c)));
            if c == '\\' {
                tokens.extend(chars.next().map(|(offset, c)| (offset, Token::Bare(c))));
            }
        }
    }
    tokens
}

/// Bounds every recursion over a pattern, the engine's included.
pub(super) const MAX_DEPTH: usize = 16;

/// The depth inside a group or class that opens at `offset`.
pub(super) fn descend(depth: usize, offset: usize) -> Result<usize, PatternError> {
    if depth < MAX_DEPTH { Ok(depth + 1) } else { Err(Cause::TooDeep(MAX_DEPTH).at(offset)) }
}
