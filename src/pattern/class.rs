//! Character classes: `[a-z&&[^aeiou]]`.

use super::{
    error::{Cause, PatternError},
    escape::{self, Escape},
    scanner::{Scanner, Token, descend},
    set::CharSet,
};

/// Around these, what Java matches is an accident of its parser and varies by version.
const STRAY_AMPERSAND: Cause =
    Cause::Unsupported(r"use of `&` in a class: write `\&`, or `[[…]&&[…]]` to intersect");

/// Reads the class whose `[` was at `offset`.
pub(super) fn parse(
    scanner: &mut Scanner,
    depth: usize,
    offset: usize,
) -> Result<CharSet, PatternError> {
    let negated = scanner.eat_adjacent('^');
    let mut class = Class { scanner, depth: descend(depth, offset)?, offset };
    let mut set = class.operand(Side::First)?;
    while class.at_intersection() {
        class.scanner.take();
        class.scanner.take();
        set = set.intersection(&class.operand(Side::Later)?);
    }
    class.scanner.take();
    Ok(if negated { set.complement() } else { set })
}

struct Class<'a> {
    scanner: &'a mut Scanner,
    depth: usize,
    offset: usize,
}

/// Which operand of `&&` is being read.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    First,
    Later,
}

enum Member {
    Char(char),
    Set(CharSet),
}

impl Class<'_> {
    fn at_intersection(&mut self) -> bool {
        let ampersand = Some(Token::Bare('&'));
        self.scanner.peek() == ampersand && self.scanner.peek_adjacent(1) == ampersand
    }

    /// The union of the members up to the next `&&` or the closing `]`.
    fn operand(&mut self, side: Side) -> Result<CharSet, PatternError> {
        let starts_nested = self.scanner.peek() == Some(Token::Bare('['));
        let mut has_unnested = false;
        let mut union: Option<CharSet> = None;
        loop {
            let token = self.scanner.peek();
            let offset = self.scanner.offset();
            let stray = || STRAY_AMPERSAND.at(offset);
            let member = match token {
                Some(Token::Bare('&')) if self.at_intersection() => {
                    let binds_oddly = side == Side::Later && starts_nested && has_unnested;
                    return union.filter(|_| !binds_oddly).ok_or_else(stray);
                }
                Some(Token::Bare('&')) if side == Side::Later || self.is_ignored(1) => {
                    return Err(stray());
                }
                // As the very first member, `]` is a literal.
                Some(Token::Bare(']')) if union.is_some() || side == Side::Later => {
                    return union.ok_or_else(stray);
                }
                Some(Token::Bare('[')) => {
                    self.scanner.take();
                    parse(self.scanner, self.depth, offset)?
                }
                _ => {
                    has_unnested = true;
                    self.range(offset)?
                }
            };
            union = Some(union.unwrap_or_else(CharSet::empty).union(&member));
        }
    }

    fn is_ignored(&self, ahead: usize) -> bool {
        let token = self.scanner.peek_adjacent(ahead);
        self.scanner.flags.comments && matches!(token, Some(Token::Bare(' ' | '\t'..='\r' | '#')))
    }

    /// A range, or a member that starts none.
    fn range(&mut self, offset: usize) -> Result<CharSet, PatternError> {
        let case = self.scanner.flags.case();
        let before_dash = self.scanner.peek_adjacent(2) == Some(Token::Bare('-'));
        let first = match self.member(before_dash)? {
            Member::Set(set) => return Ok(set),
            Member::Char(c) => c,
        };
        if self.scanner.peek() != Some(Token::Bare('-'))
            || matches!(self.scanner.peek_adjacent(1), Some(Token::Bare('[' | ']')))
        {
            return Ok(case.single(first));
        }
        self.scanner.take();
        match self.member(true)? {
            Member::Char(last) if first <= last => Ok(case.range(first, last)),
            _ => Err(Cause::Syntax("illegal character range").at(offset)),
        }
    }

    fn member(&mut self, in_range: bool) -> Result<Member, PatternError> {
        self.scanner.peek();
        let offset = self.scanner.offset();
        match self.scanner.take() {
            None => Err(Cause::Syntax("unclosed character class").at(self.offset)),
            // At either end of a range, `\v` keeps its old meaning of vertical tab.
            Some(Token::Bare('\\')) if in_range && self.scanner.eat_adjacent('v') => {
                Ok(Member::Char('\x0B'))
            }
            Some(Token::Bare('\\')) => match escape::parse(self.scanner, offset)? {
                Escape::Char(c) => Ok(Member::Char(c)),
                Escape::Set(set) => Ok(Member::Set(set)),
                _ => Err(Cause::Syntax("escape that has no meaning in a class").at(offset)),
            },
            Some(literal) => Ok(Member::Char(literal.char())),
        }
    }
}
