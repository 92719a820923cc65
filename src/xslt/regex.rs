//! XPath's regular expressions, written out for `fancy_regex`.

use std::{
    fmt::Write,
    sync::{Arc, LazyLock, PoisonError, RwLock},
};

use fancy_regex::{Regex, RegexBuilder};
use foldhash::HashMap;
use unicode_blocks::{UnicodeBlock, find_unicode_block};

use super::{
    error::{Error, Result, fail, quoted},
    tree::{LATER_IN_NAMES, NAME_STARTS, is_space},
};

const MOST_REMEMBERED: usize = 200;
const LONGEST: usize = 20_000;
const MOST_GROUPS: usize = 200;
const MOST_AUTOMATON_BYTES: usize = 2 << 20;
const MOST_SETS_APART: usize = 60;
/// Of backtracking in one search, which cannot be interrupted.
const MOST_STEPS: usize = 20_000_000;
const DEEPEST: usize = 30;
const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

/// Those of one stylesheet, by their flags and their text. Records repeat even the computed ones.
#[derive(Default)]
pub(super) struct Regexes(RwLock<HashMap<Flags, ByText>>);

type ByText = HashMap<Box<str>, Arc<Regex>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Flags {
    dot_matches_all: bool,
    is_multi_line: bool,
    ignores_case: bool,
    ignores_spaces: bool,
}

impl Regexes {
    pub(super) fn get(&self, pattern: &str, flags: &str) -> Result<Arc<Regex>> {
        if flags.contains(|flag| !"smix".contains(flag)) {
            fail!("the flags of a regular expression are s, m, i and x, not {}", quoted(flags));
        }
        let [dot_matches_all, is_multi_line, ignores_case, ignores_spaces] =
            ['s', 'm', 'i', 'x'].map(|flag| flags.contains(flag));
        let flags = Flags { dot_matches_all, is_multi_line, ignores_case, ignores_spaces };
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(regex) = known.get(&flags).and_then(|all| all.get(pattern)) {
            return Ok(regex.clone());
        }
        drop(known);
        let regex = compile(pattern, flags).map_err(|error| {
            error.within(format_args!("the regular expression {}", quoted(pattern)))
        })?;
        let mut known = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let known = known.entry(flags).or_default();
        if known.len() == MOST_REMEMBERED {
            known.clear();
        }
        Ok(known.entry(pattern.into()).or_insert(regex.into()).clone())
    }

    /// For cutting a text, which one that matches nothing at all cannot do.
    pub(super) fn get_nonempty(&self, pattern: &str, flags: &str) -> Result<Arc<Regex>> {
        match self.get(pattern, flags)? {
            regex if !regex.is_match("").map_err(gave_up)? => Ok(regex),
            _ => fail!("the regular expression {} matches the empty string", quoted(pattern)),
        }
    }
}

pub(super) fn gave_up(_: fancy_regex::Error) -> Error {
    Error::stopped("a regular expression needs too many steps for this text")
}

/// An automaton repeats a set's table for each count, as in `\w{1,255}`. If that is too large, each
/// set becomes a step of the backtracking engine.
fn compile(pattern: &str, flags: Flags) -> Result<Regex> {
    if pattern.len() > LONGEST {
        return Err(Error::stopped("it is longer than 20,000 bytes"));
    }
    for sets_apart in [None, Some(0)] {
        let out = if flags.ignores_case { "(?i)" } else { "" }.to_owned();
        let mut translator =
            Translator { rest: pattern, flags, out, groups: Vec::new(), classes: 0, sets_apart };
        translator.alternatives(0)?;
        if !translator.rest.is_empty() {
            fail!("a ) has no (");
        }
        let mut builder = RegexBuilder::new(&translator.out);
        builder.delegate_size_limit(MOST_AUTOMATON_BYTES).backtrack_limit(MOST_STEPS);
        if let Some(Ok(regex)) =
            (translator.sets_apart <= Some(MOST_SETS_APART)).then(|| builder.build())
        {
            return Ok(regex);
        }
    }
    Err(Error::stopped("it is too large"))
}

struct Translator<'p> {
    rest: &'p str,
    flags: Flags,
    out: String,
    /// Whether each has been closed.
    groups: Vec<bool>,
    /// How many are open.
    classes: usize,
    /// How many have been written so, if they are to be.
    sets_apart: Option<usize>,
}

enum Member {
    Character(char),
    /// In the syntax for between brackets.
    Set(String),
}

fn ranges<'r>(all: impl IntoIterator<Item = &'r (char, char)>) -> String {
    all.into_iter().map(|&(first, last)| format!("{}-{}", literal(first), literal(last))).collect()
}

fn literal(c: char) -> String {
    if c.is_alphanumeric() { c.into() } else { format!(r"\x{{{:x}}}", u32::from(c)) }
}

impl Translator<'_> {
    fn peek(&mut self) -> Option<char> {
        if self.flags.ignores_spaces && self.classes == 0 {
            self.rest = self.rest.trim_start_matches(is_space);
        }
        self.rest.chars().next()
    }

    fn next_if(&mut self, fits: impl Fn(char) -> bool) -> Option<char> {
        self.peek().filter(|c| fits(*c)).inspect(|c| self.rest = &self.rest[c.len_utf8()..])
    }

    fn eat(&mut self, sign: char) -> bool {
        self.next_if(|c| c == sign).is_some()
    }

    fn until_brace(&mut self) -> Result<String> {
        let text = std::iter::from_fn(|| self.next_if(|c| c != '}')).collect();
        if self.eat('}') { Ok(text) } else { fail!("a {{ has no }}") }
    }

    fn alternatives(&mut self, depth: usize) -> Result<()> {
        while let Some(c) = self.next_if(|c| c != ')') {
            let atom = match c {
                '|' => {
                    self.out.push('|');
                    continue;
                }
                '(' => self.group(depth + 1)?,
                '[' => self.class()?,
                '.' if self.flags.dot_matches_all => "(?s:.)".to_owned(),
                '.' => r"[^\n\r]".to_owned(),
                '^' if self.flags.is_multi_line => r"(?:\A|(?m:^)(?!\z))".to_owned(),
                '$' if self.flags.is_multi_line => r"(?m:$|$)".to_owned(),
                // As alternatives, since the library would not repeat an anchor by itself.
                '^' => r"(?:\A|\A)".to_owned(),
                '$' => r"(?:\z|\z)".to_owned(),
                '\\' if self.peek().is_some_and(|c| matches!(c, '1'..='9')) => self.reference()?,
                '\\' => match self.escape()? {
                    Member::Character(c) => literal(c),
                    Member::Set(set) => format!("(?-i:[{set}])"),
                },
                '?' | '*' | '+' | '{' => fail!("{c} has nothing to repeat"),
                ']' | '}' => fail!("{c} must be written \\{c}"),
                _ => literal(c),
            };
            match &mut self.sets_apart {
                Some(count) if matches!(c, '[' | '.') || atom.starts_with("(?-i:") => {
                    *count += 1;
                    _ = write!(self.out, "(?>{atom})");
                }
                _ => self.out += &atom,
            }
            self.quantifier()?;
        }
        Ok(())
    }

    /// Writes all but its end, which it returns.
    fn group(&mut self, depth: usize) -> Result<String> {
        if depth > DEEPEST || self.groups.len() == MOST_GROUPS {
            return Err(Error::stopped(
                "its groups are nested more than 30 deep, or are more than 200",
            ));
        }
        if self.peek() == Some('?') {
            fail!("XPath 2.0 has no (?");
        }
        let number = self.groups.len();
        self.groups.push(false);
        self.out.push('(');
        self.alternatives(depth)?;
        self.groups[number] = true;
        if self.eat(')') { Ok(")".to_owned()) } else { fail!("a ( has no )") }
    }

    fn reference(&mut self) -> Result<String> {
        let (mut number, groups) = (0, self.groups.len());
        let longer = |number: usize, c: char| Some(number * 10 + c.to_digit(10)? as usize);
        while let Some(c) =
            self.next_if(|c| longer(number, c).is_some_and(|own| number == 0 || own <= groups))
        {
            number = longer(number, c).unwrap_or(number);
        }
        match self.groups.get(number - 1) {
            // A group that took no part counts as empty.
            Some(true) => Ok(format!(r"(?:(?({number})\k<{number}>|))")),
            _ => fail!("\\{number} refers to no group before it"),
        }
    }

    fn quantifier(&mut self) -> Result<()> {
        match self.next_if(|c| "?*+{".contains(c)) {
            None => return Ok(()),
            Some('{') => {
                let text = self.until_brace()?;
                let count = |own: &str| own.parse::<u64>().ok().filter(|_| !own.starts_with('+'));
                let (least, most) = text.split_once(',').unwrap_or((&text, &text));
                let most = if most.is_empty() { Some(u64::MAX) } else { count(most) };
                if count(least).zip(most).is_none_or(|(least, most)| least > most) {
                    fail!("{{{text}}} is no valid count");
                }
                _ = write!(self.out, "{{{text}}}");
            }
            Some(sign) => self.out.push(sign),
        }
        let reluctance = self.next_if(|c| c == '?');
        self.out.extend(reluctance);
        Ok(())
    }

    fn class(&mut self) -> Result<String> {
        self.classes += 1;
        if self.classes > DEEPEST {
            return Err(Error::stopped("its brackets are nested more than 30 deep"));
        }
        let (negation, mut members) = (if self.eat('^') { "^" } else { "" }, String::new());
        while members.is_empty() || !(self.rest.starts_with(']') || self.rest.starts_with("-[")) {
            let first = self.member()?;
            let is_range = self.rest.starts_with('-')
                && !self.rest[1..].starts_with(['[', ']'])
                && !self.rest.starts_with("--[");
            members += &match first {
                Member::Character(first) if is_range && self.eat('-') => match self.member()? {
                    Member::Character(last) if first <= last => ranges(&[(first, last)]),
                    _ => fail!("the range from {first} has no valid end"),
                },
                Member::Character(c) => literal(c),
                Member::Set(set) => set,
            };
        }
        let mut class = format!("[{negation}{members}]");
        if self.eat('-') && self.eat('[') {
            class = format!("[{class}--{}]", self.class()?);
        }
        if !self.eat(']') {
            fail!("a [ has no ]");
        }
        self.classes -= 1;
        Ok(class)
    }

    fn member(&mut self) -> Result<Member> {
        match self.next_if(|_| true) {
            Some('\\') => self.escape(),
            Some(c @ ('[' | ']')) => fail!("{c} must be written \\{c} here"),
            Some(c) => Ok(Member::Character(c)),
            None => fail!("a [ has no ]"),
        }
    }

    fn escape(&mut self) -> Result<Member> {
        let Some(letter) = self.next_if(|_| true) else { fail!("it ends with a \\") };
        let set = match letter {
            'n' => return Ok(Member::Character('\n')),
            'r' => return Ok(Member::Character('\r')),
            't' => return Ok(Member::Character('\t')),
            _ if r"\|.?*+(){}-[]^$".contains(letter) => return Ok(Member::Character(letter)),
            's' | 'S' => r"\x20\t\n\r".to_owned(),
            'd' | 'D' => r"\p{Nd}".to_owned(),
            'w' | 'W' => r"\p{L}\p{M}\p{N}\p{S}".to_owned(),
            'i' | 'I' => ranges(NAME_STARTS.iter().chain(&[(':', ':')])),
            'c' | 'C' => ranges(NAME_STARTS.iter().chain(&LATER_IN_NAMES).chain(&[(':', ':')])),
            'p' | 'P' if self.eat('{') => property(&self.until_brace()?)?,
            _ => fail!("\\{letter} means nothing"),
        };
        Ok(Member::Set(if letter.is_uppercase() { format!("[^{set}]") } else { set }))
    }
}

fn property(name: &str) -> Result<String> {
    match name.strip_prefix("Is") {
        Some(name) => {
            block(name).ok_or_else(|| Error::unsupported(format_args!("the block {name}")))
        }
        None if CATEGORIES.split(' ').any(|own| own == name) => Ok(format!(r"\p{{{name}}}")),
        None => fail!("there is no category {name}"),
    }
}

fn block(name: &str) -> Option<String> {
    // XML Schema has the names of an early version of Unicode.
    let name = match name {
        "Greek" => "GreekandCoptic",
        "PrivateUse" => "PrivateUseArea",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        _ => name,
    };
    static BLOCKS: LazyLock<Vec<UnicodeBlock>> = LazyLock::new(|| {
        let starts = (0..=u32::from(char::MAX)).step_by(16).filter_map(char::from_u32);
        let mut all = Vec::from_iter(starts.filter_map(find_unicode_block));
        all.dedup();
        all
    });
    let block =
        BLOCKS.iter().find(|own| own.name().chars().filter(|c| *c != ' ').eq(name.chars()))?;
    Some(ranges(&[(char::from_u32(block.start())?, char::from_u32(block.end())?)]))
}
