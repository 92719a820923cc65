//! The values of variables and parameters.

use std::mem;

use smallvec::SmallVec;

use super::{Ambient, Focus, Run, output::Output};
use crate::xslt::{
    error::{Cause, Error, Result, fail},
    program::{Body, Content, Variable},
    tree::{Node, OwnedName},
    value::{Sequence, Version, one},
};

/// Saxon computes a variable only when it is read, and stylesheets rely on that. So a mistake in
/// one waits until then.
pub(super) type Bound<'a> = Result<Sequence<'a>>;

pub(super) type Passed<'a> = (&'a OwnedName, Bound<'a>);

#[derive(Clone)]
pub(super) enum Global<'a> {
    Unknown,
    UnderWay,
    Known(Bound<'a>),
}

/// Only a mistake can wait.
pub(super) fn deferred(value: Bound) -> Result<Bound> {
    match value {
        Err(error) if error.cause() != Cause::Mistake => Err(error),
        value => Ok(value),
    }
}

#[inline]
pub(super) fn copy_of<'a>(value: &Bound<'a>) -> Bound<'a> {
    value.as_ref().map(|items| Sequence::from_slice(items)).map_err(Error::clone)
}

impl<'a> Run<'a, '_> {
    #[inline]
    pub(super) fn bind(&mut self, slot: usize, value: Bound<'a>) {
        let at = self.frame + slot;
        if self.locals.len() <= at {
            self.locals.resize_with(at + 1, || Ok(Sequence::new()));
        }
        self.locals[at] = value;
    }

    #[inline]
    pub(super) fn local(&self, slot: usize) -> Bound<'a> {
        self.locals.get(self.frame + slot).map_or_else(|| Ok(Sequence::new()), copy_of)
    }

    /// With no variable of the caller in scope.
    #[inline(always)]
    pub(super) fn in_new_frame<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.frame, self.locals.len());
        let result = work(self);
        self.locals.truncate(mem::replace(&mut self.frame, outer));
        result
    }

    pub(super) fn global(&mut self, number: usize) -> Bound<'a> {
        let variable = &self.program.globals[number];
        match &self.globals[number] {
            Global::Known(value) => return copy_of(value),
            Global::UnderWay => fail!("${} depends on itself", variable.name),
            Global::Unknown => self.globals[number] = Global::UnderWay,
        }
        let focus = Focus::on(self.source, 1, 1);
        let value = self.with_ambient(Ambient::default(), |run| {
            run.in_new_frame(|run| run.value_of(variable, &focus))
        })?;
        self.space.claim(value.as_ref().map_or(0, |items| size_of_val(&items[..])))?;
        self.globals[number] = Global::Known(copy_of(&value));
        value
    }

    pub(super) fn value_of(
        &mut self,
        variable: &'a Variable,
        focus: &Focus<'a>,
    ) -> Result<Bound<'a>> {
        let value = match &variable.value {
            None => {
                return Err(Error::mistake(format_args!("${} is required", variable.name))
                    .at(variable.line));
            }
            Some(Content::Body(body)) if variable.declared.is_none() => {
                self.document_of(body, focus).and_then(one)
            }
            Some(content) => self.content(content, focus),
        };
        self.fitted(value, variable, Version::Two)
    }

    /// To the type that the variable declares.
    pub(super) fn fitted(
        &self,
        value: Bound<'a>,
        variable: &Variable,
        version: Version,
    ) -> Result<Bound<'a>> {
        let fit = |mut items| match &variable.declared {
            None => Ok(items),
            Some(declared) => match declared.convert(&mut items, version, self.space) {
                Ok(()) => Ok(items),
                Err(error) => Err(error.within(format_args!("${}", variable.name))),
            },
        };
        deferred(value.and_then(fit).map_err(|error| error.at(variable.line)))
    }

    #[inline(never)]
    pub(super) fn passing(
        &mut self,
        all: &'a [Variable],
        focus: &Focus<'a>,
        call: impl FnOnce(&mut Self, &[Passed<'a>]) -> Result<()>,
    ) -> Result<()> {
        if all.is_empty() {
            return call(self, &[]);
        }
        self.hold(all.len())?;
        let mut passed = SmallVec::<[_; 2]>::new();
        for own in all {
            passed.push((&own.name, self.value_of(own, focus)?));
        }
        call(self, &passed)
    }

    #[inline]
    pub(super) fn content(
        &mut self,
        content: &'a Content,
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        match content {
            Content::Select(select) => self.evaluate(select, focus),
            Content::Body(body) => self.sequence_of(body, focus),
        }
    }

    pub(super) fn sequence_of(
        &mut self,
        body: &'a Body,
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        self.written_to(Output::sequence(self.space), body, focus).map(Output::into_sequence)
    }

    pub(super) fn document_of(&mut self, body: &'a Body, focus: &Focus<'a>) -> Result<Node<'a>> {
        self.written_to(Output::document(self.space)?, body, focus)?.into_document()
    }

    fn written_to(
        &mut self,
        output: Output<'a>,
        body: &'a Body,
        focus: &Focus<'a>,
    ) -> Result<Output<'a>> {
        let outer = mem::replace(&mut self.out, output);
        let result = self.run(body, focus);
        let output = mem::replace(&mut self.out, outer);
        result.map(|()| output)
    }
}
