//! Runs a program over one document.

mod bindings;
mod calls;
mod construct;
mod counting;
mod evaluate;
mod fields;
mod groups;
mod instructions;
mod keys;
mod operators;
mod output;
mod paths;
mod sort;
mod templates;

use std::{mem, rc::Rc};

use foldhash::HashMap;

use self::{
    bindings::{Bound, Global},
    fields::FieldIndexes,
    groups::Group,
    keys::Indexes,
    output::Output,
};
use super::{
    error::{Error, Result, fail, shortened},
    program::{DEFAULT_MODE, Program, Spacing},
    tree::{Node, stripped},
    value::{Item, Sequence},
    workspace::Workspace,
};

/// Of instructions and expressions within each other, through all calls.
const DEEPEST: usize = 50_000;
const LEVELS_BETWEEN_STACK_CHECKS: usize = 16;
/// What so many levels and the work at their end may need, also in a debug build.
const STACK_RESERVE: usize = 768 << 10;
const STACK_SEGMENT: usize = 8 << 20;
const MOST_ITEMS: usize = 4_000_000;
const MOST_MESSAGES: usize = 20;
const LONGEST_MESSAGE: usize = 1000;

/// That of an `xsl:message`, or about an error that XSLT passes over.
pub(crate) struct Message {
    pub(crate) line: u32,
    pub(crate) text: String,
}

struct Run<'a, 'm> {
    program: &'a Program,
    space: &'a Workspace,
    source: Node<'a>,
    messages: &'m mut Vec<Message>,
    out: Output<'a>,
    /// Those of all the calls under way. The innermost's begin at `frame`.
    locals: Vec<Bound<'a>>,
    frame: usize,
    globals: Vec<Global<'a>>,
    ambient: Ambient<'a>,
    indexes: Indexes<'a>,
    field_indexes: FieldIndexes<'a>,
    /// By the number of the path and of the tree.
    paths_from_root: HashMap<(usize, u32), Sequence<'a>>,
    depth: usize,
    /// At least as many as the sequences have that are in use.
    items_held: usize,
}

/// What a template inherits from its caller, and a function does not.
#[derive(Clone, Default)]
struct Ambient<'a> {
    mode: usize,
    group: Option<Rc<Group<'a>>>,
    /// The groups of the latest match of `xsl:analyze-string`.
    captures: Option<Rc<[&'a str]>>,
}

#[derive(Clone, Copy, Default)]
struct Focus<'a> {
    item: Option<Item<'a>>,
    position: usize,
    size: usize,
    /// The item of the instruction, which a path or a predicate does not change.
    current: Option<Item<'a>>,
}

impl<'a> Focus<'a> {
    /// For an instruction.
    #[inline]
    fn on(item: impl Into<Item<'a>>, position: usize, size: usize) -> Self {
        let item = Some(item.into());
        Self { item, position, size, current: item }
    }

    /// Within an expression.
    #[inline]
    fn moved_to(&self, item: impl Into<Item<'a>>, position: usize, size: usize) -> Self {
        Self { item: Some(item.into()), position, size, current: self.current }
    }

    #[inline]
    fn item(&self) -> Result<Item<'a>> {
        match self.item {
            Some(item) => Ok(item),
            None => fail!("there is no context item here. Pass a function the nodes that it needs"),
        }
    }

    #[inline]
    fn node(&self) -> Result<Node<'a>> {
        self.item()?.node_for("a path")
    }
}

/// The result tree, which need not be a well-formed document.
pub(super) fn transform<'a>(
    program: &'a Program,
    mut source: Node<'a>,
    space: &'a Workspace,
    messages: &mut Vec<Message>,
) -> Result<Node<'a>> {
    if !program.spacing.is_empty() {
        let spacing = |element: Node| {
            program.spacing.iter().rfind(|(test, _)| test.admits(element)).map(|own| own.1)
        };
        source = stripped(source, space, |element| spacing(element) == Some(Spacing::Strip))?;
    }
    let mut run = Run {
        program,
        space,
        source,
        messages,
        out: Output::principal(space, source)?,
        locals: Vec::new(),
        frame: 0,
        globals: vec![Global::Unknown; program.globals.len()],
        ambient: Ambient::default(),
        indexes: Indexes::default(),
        field_indexes: FieldIndexes::default(),
        paths_from_root: HashMap::default(),
        depth: LEVELS_BETWEEN_STACK_CHECKS - 1,
        items_held: 0,
    };
    run.nested(|run| run.apply_to(&Focus::on(source, 1, 1), DEFAULT_MODE, &[]))?;
    run.out.into_document()
}

impl<'a> Run<'a, '_> {
    /// All recursion passes through here.
    #[inline(always)]
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.space.work(1)?;
        self.depth += 1;
        let result = match self.depth % LEVELS_BETWEEN_STACK_CHECKS {
            0 => self.with_enough_stack(work),
            _ => work(self),
        };
        self.depth -= 1;
        result
    }

    #[inline(never)]
    fn with_enough_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        match self.depth > DEEPEST {
            true => Err(Error::stopped(
                "calls are nested more than 50,000 levels deep. A recursion may have no end",
            )),
            false => stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, || work(self)),
        }
    }

    /// For work that leaves no sequence behind.
    #[inline(always)]
    fn releasing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let held = self.items_held;
        let result = work(self);
        self.items_held = held;
        result
    }

    #[inline]
    fn hold(&mut self, items: usize) -> Result<()> {
        self.items_held = self.items_held.saturating_add(items);
        match self.items_held > MOST_ITEMS {
            true => Err(Error::stopped("sequences have more than 4,000,000 items at once")),
            false => self.space.work(items),
        }
    }

    fn with_ambient<T>(&mut self, ambient: Ambient<'a>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.ambient, ambient);
        let result = work(self);
        self.ambient = outer;
        result
    }

    fn say(&mut self, line: u32, text: &str) {
        let text = match self.messages.len() {
            ..MOST_MESSAGES => shortened(text, LONGEST_MESSAGE),
            MOST_MESSAGES => "further messages are left out".to_owned(),
            _ => return,
        };
        self.messages.push(Message { line, text });
    }
}
