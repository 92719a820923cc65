//! XSLT 1.0 and the everyday part of 2.0. `docs/xslt.md` says which.
//!
//! A stylesheet is compiled once into a `program`, which threads share. All that one record needs
//! lives in its [`Workspace`]. Nothing here opens a file or a socket.

mod compile;
mod error;
mod format;
mod functions;
mod program;
mod regex;
mod rules;
mod run;
mod tree;
mod value;
mod workspace;
mod xpath;

use self::{
    error::{Error, Result, fail, quoted},
    program::{Method, Program},
    run::Message,
    tree::{indented, is_blank, parse_with_comments},
};
pub(crate) use self::{
    tree::{Node, parse},
    workspace::Workspace,
};

const XSLT_NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";

pub(crate) struct Stylesheet(Program);

impl Stylesheet {
    pub(crate) fn compile(text: &str) -> Result<Self> {
        compile::compile(text).map(Self)
    }

    /// Those in which a pattern or a path asks for elements of this local name. `None` stands for any.
    pub(crate) fn namespaces_asked_for(&self, element: &str) -> impl Iterator<Item = Option<&str>> {
        self.0.named_elements.get(element).into_iter().flatten().map(Option::as_deref)
    }

    /// Gives the document that its output would be if it were written and read again, though not yet
    /// laid out. `None` if it has no output.
    pub(crate) fn transform<'a>(
        &'a self,
        document: Node<'a>,
        space: &'a Workspace,
        messages: &mut Vec<Message>,
    ) -> Result<Option<Node<'a>>> {
        let result = run::transform(&self.0, document, space, messages)?;
        let result = match self.0.output.method {
            Method::Text => reread(result.string_value(space)?, space),
            Method::Markup if result.has_unescaped_text() => {
                reread(space.keep_text(&result.to_string())?, space)
            }
            Method::Markup => as_document(result),
        };
        result.map_err(|error| Error::mistake(error).within("its output is not XML"))
    }

    /// Its output with the white space of `indent="yes"`, which only adds blank text between elements.
    pub(crate) fn laid_out<'a>(&self, output: Node<'a>, space: &'a Workspace) -> Result<Node<'a>> {
        if self.0.output.is_indented { indented(output, space) } else { Ok(output) }
    }
}

fn reread<'a>(xml: &'a str, space: &'a Workspace) -> Result<Option<Node<'a>>> {
    (!is_blank(xml)).then(|| parse_with_comments(xml, space)).transpose()
}

fn as_document(result: Node) -> Result<Option<Node>> {
    match (result.texts().find(|text| !is_blank(text)), result.child_elements().count()) {
        (Some(text), _) => fail!(
            "the text {} stands outside any element. Perhaps no template matches: compare the names and \
             namespaces of the input with those of the stylesheet",
            quoted(&Vec::from_iter(tree::words(text).take(20)).join(" "))
        ),
        (None, 0) => Ok(None),
        (None, 1) => Ok(Some(result)),
        (None, count) => fail!("it has {count} root elements"),
    }
}
