//! The structure of a pattern: alternatives, groups, flags and quantifiers.

use super::{
    case::Case,
    class,
    error::{Cause, PatternError},
    escape::{self, Escape},
    scanner::{LINE_TERMINATORS, Scanner, Token, descend},
    set::CharSet,
    tree::{Anchor, Direction, Look, Node, Order, Polarity, Reference, Repeat, Span},
};

pub(super) fn parse(source: &str) -> Result<Node, PatternError> {
    let mut parser = Parser { scanner: Scanner::new(source)?, groups: Vec::new() };
    let tree = parser.alternatives(0)?;
    match parser.scanner.peek() {
        None => Ok(tree),
        Some(_) => Err(parser.scanner.syntax_error("unmatched `)`")),
    }
}

struct Parser {
    scanner: Scanner,
    /// The name, if any, of each capturing group opened so far.
    groups: Vec<Option<String>>,
}

enum Atom {
    Literal(char),
    Node(Node),
    /// `(?i)` and the like, which cannot be repeated.
    FlagChange,
}

enum GroupKind {
    Plain,
    Capture(usize),
    Atomic,
    Look(Direction, Polarity),
}

impl Parser {
    fn alternatives(&mut self, depth: usize) -> Result<Node, PatternError> {
        let first = self.sequence(depth)?;
        if self.scanner.peek() != Some(Token::Bare('|')) {
            return Ok(first);
        }
        let mut choices = vec![first];
        while self.scanner.eat('|') {
            choices.push(self.sequence(depth)?);
        }
        Ok(Node::Choice(choices))
    }

    fn sequence(&mut self, depth: usize) -> Result<Node, PatternError> {
        let mut nodes = Vec::new();
        let mut word = Vec::new();
        loop {
            let case = self.scanner.flags.case();
            let atom = self.atom(depth)?;
            if let Some(Atom::Literal(c)) = atom
                && !matches!(self.scanner.peek(), Some(Token::Bare('?' | '*' | '+' | '{')))
            {
                word.push(c);
                continue;
            }
            let matched_by = if word.len() == 1 { Case::single } else { Case::in_word };
            nodes.extend(word.drain(..).map(|c| Node::Set(matched_by(case, c))));
            match atom {
                Some(Atom::Literal(c)) => nodes.push(self.quantified(Node::Set(case.single(c)))?),
                Some(Atom::Node(node)) => nodes.push(self.quantified(node)?),
                Some(Atom::FlagChange) => {}
                None => return Ok(Node::Sequence(nodes)),
            }
        }
    }

    /// The next atom of the sequence, if it has one.
    fn atom(&mut self, depth: usize) -> Result<Option<Atom>, PatternError> {
        let token = match self.scanner.peek() {
            None | Some(Token::Bare('|' | ')')) => return Ok(None),
            Some(Token::Bare('?' | '*' | '+')) => {
                return Err(self.scanner.syntax_error("nothing to repeat"));
            }
            // Java lets a count repeat nothing, so `a{2}{3}` is `a{2}`.
            Some(Token::Bare('{')) => return Ok(Some(Atom::Node(Node::Sequence(Vec::new())))),
            Some(token) => token,
        };
        let (offset, flags) = (self.scanner.offset(), self.scanner.flags);
        let lines = flags.terminators();
        self.scanner.take();
        let node = match token {
            Token::Bare('(') => return self.group(depth, offset).map(Some),
            Token::Bare('\\') => return self.escape(offset).map(Some),
            Token::Bare('[') => Node::Set(class::parse(&mut self.scanner, depth, offset)?),
            Token::Bare('^') if flags.multiline => Node::Anchor(Anchor::LineStart(lines)),
            Token::Bare('^') => Node::Anchor(Anchor::TextStart),
            Token::Bare('$') if flags.multiline => Node::Anchor(Anchor::LineEnd(lines)),
            Token::Bare('$') => Node::Anchor(Anchor::LastLineEnd(lines)),
            Token::Bare('.') if flags.dot_all => Node::Set(CharSet::all()),
            Token::Bare('.') => {
                let ends = LINE_TERMINATORS.into_iter().filter(|&c| flags.ends_line(c));
                Node::Set(ends.collect::<CharSet>().complement())
            }
            literal => return Ok(Some(Atom::Literal(literal.char()))),
        };
        Ok(Some(Atom::Node(node)))
    }

    fn escape(&mut self, offset: usize) -> Result<Atom, PatternError> {
        Ok(Atom::Node(match escape::parse(&mut self.scanner, offset)? {
            Escape::Char(c) => return Ok(Atom::Literal(c)),
            Escape::Set(set) => Node::Set(set),
            Escape::Anchor(anchor) => Node::Anchor(anchor),
            Escape::LineBreak => Node::LineBreak,
            Escape::NumberedReference(mut group) => {
                // A further digit belongs to the number only if that group exists by now.
                while let Some(longer) = self.scanner.take_if(|c| {
                    Some(group * 10 + c.to_digit(10)? as usize).filter(|&n| n <= self.groups.len())
                }) {
                    group = longer;
                }
                self.reference(group, offset)?
            }
            Escape::NamedReference => {
                let name = Some(self.group_name()?);
                let index = self.groups.iter().position(|known| *known == name);
                let index = index.ok_or(Cause::Syntax("unknown group name").at(offset))?;
                self.reference(index + 1, offset)?
            }
        }))
    }

    fn reference(&self, group: usize, offset: usize) -> Result<Node, PatternError> {
        let case = self.scanner.flags.case();
        if case == Case::IgnoreUnicode {
            return Err(Cause::Unsupported("back reference under (?iu)").at(offset));
        }
        Ok(Node::Reference(Reference { group, ignores_case: case != Case::Exact, offset }))
    }

    fn group(&mut self, depth: usize, offset: usize) -> Result<Atom, PatternError> {
        let outer_flags = self.scanner.flags;
        let Some(kind) = self.group_kind(offset)? else { return Ok(Atom::FlagChange) };
        let body = self.alternatives(descend(depth, offset)?)?;
        if !self.scanner.eat(')') {
            return Err(Cause::Syntax("unclosed group").at(offset));
        }
        self.scanner.flags = outer_flags;
        Ok(Atom::Node(match kind {
            GroupKind::Plain => body,
            GroupKind::Capture(group) => Node::Capture { group, body: Box::new(body) },
            GroupKind::Atomic => Node::Atomic(Box::new(body)),
            GroupKind::Look(direction, polarity) => {
                Node::Look(Look { direction, polarity, body: Box::new(body), offset })
            }
        }))
    }

    /// Reads what follows `(`. Flags without a body make no group.
    fn group_kind(&mut self, offset: usize) -> Result<Option<GroupKind>, PatternError> {
        let kind = if !self.scanner.eat('?') {
            self.open_capture(None)
        } else if self.scanner.eat_adjacent('>') {
            GroupKind::Atomic
        } else if self.scanner.eat_adjacent('=') {
            GroupKind::Look(Direction::Ahead, Polarity::Positive)
        } else if self.scanner.eat_adjacent('!') {
            GroupKind::Look(Direction::Ahead, Polarity::Negative)
        } else if !self.scanner.eat_adjacent('<') {
            return self.flags();
        } else if self.scanner.eat('=') {
            GroupKind::Look(Direction::Behind, Polarity::Positive)
        } else if self.scanner.eat('!') {
            GroupKind::Look(Direction::Behind, Polarity::Negative)
        } else {
            let name = Some(self.group_name()?);
            if self.groups.contains(&name) {
                return Err(Cause::Syntax("repeated group name").at(offset));
            }
            self.open_capture(name)
        };
        Ok(Some(kind))
    }

    fn open_capture(&mut self, name: Option<String>) -> GroupKind {
        self.groups.push(name);
        GroupKind::Capture(self.groups.len())
    }

    fn group_name(&mut self) -> Result<String, PatternError> {
        let letter = || self.scanner.take_if(|c| c.is_ascii_alphanumeric().then_some(c));
        let name: String = std::iter::from_fn(letter).collect();
        if name.starts_with(char::is_alphabetic) && self.scanner.eat('>') {
            return Ok(name);
        }
        Err(self.scanner.syntax_error("expected a group name such as `<part1>`"))
    }

    fn flags(&mut self) -> Result<Option<GroupKind>, PatternError> {
        let mut on = true;
        loop {
            self.scanner.peek();
            let offset = self.scanner.offset();
            let letter = self.scanner.take_if(Some);
            let flags = &mut self.scanner.flags;
            match letter {
                Some('i') => flags.ignore_case = on,
                Some('u') => flags.unicode_case = on,
                Some('U') => (flags.unicode_classes, flags.unicode_case) = (on, on),
                Some('m') => flags.multiline = on,
                Some('s') => flags.dot_all = on,
                Some('d') => flags.unix_lines = on,
                Some('x') => flags.comments = on,
                Some('c') => return Err(Cause::Unsupported("flag (?c)").at(offset)),
                Some('-') if on => on = false,
                Some(':') => return Ok(Some(GroupKind::Plain)),
                Some(')') => return Ok(None),
                _ => return Err(Cause::Syntax("unknown flag or kind of group").at(offset)),
            }
        }
    }

    fn quantified(&mut self, mut body: Node) -> Result<Node, PatternError> {
        self.scanner.peek();
        let offset = self.scanner.offset();
        let Some(count) = self.count(offset)? else { return Ok(body) };
        let order = if self.scanner.eat('?') { Order::Lazy } else { Order::Greedy };
        let possessive = order == Order::Greedy && self.scanner.eat('+');
        if possessive || repeats_line_break_atomically(&body, count) {
            body = Node::Atomic(Box::new(body));
        }
        let repeat = Node::Repeat(Repeat { body: Box::new(body), count, order, offset });
        Ok(if possessive { Node::Atomic(Box::new(repeat)) } else { repeat })
    }

    fn count(&mut self, offset: usize) -> Result<Option<Span>, PatternError> {
        let shorthand = self.scanner.take_if(|c| match c {
            '?' => Some(Span::OPTIONAL),
            '*' => Some(Span::at_least(0)),
            '+' => Some(Span::at_least(1)),
            _ => None,
        });
        if shorthand.is_some() || !self.scanner.eat('{') {
            return Ok(shorthand);
        }
        let malformed = Cause::Syntax("expected `{n}`, `{n,}` or `{n,m}` with n <= m").at(offset);
        self.braced_count().map(Some).ok_or(malformed)
    }

    fn braced_count(&mut self) -> Option<Span> {
        let java_int = |n: u32| i32::try_from(n).is_ok().then_some(n as usize);
        self.scanner.peek_adjacent(0).filter(|token| token.char().is_ascii_digit())?;
        let min = java_int(self.scanner.number(10)?)?;
        let max = if self.scanner.eat(',') {
            self.scanner.number(10).map_or(Some(Span::UNBOUNDED), java_int)?
        } else {
            min
        };
        (self.scanner.eat('}') && min <= max).then_some(Span { min, max })
    }
}

/// Java never goes back into a round that it takes for deterministic, so a repeated
/// `\R` does not give up the `\n` of `\r\n`. An optional group is no such round.
fn repeats_line_break_atomically(body: &Node, count: Span) -> bool {
    let is_line_break = |node: &Node| matches!(node, Node::LineBreak);
    is_line_break(body)
        || (count != Span::OPTIONAL && body.is_deterministic() && body.any(&is_line_break))
}
