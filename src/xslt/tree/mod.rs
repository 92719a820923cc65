//! XML as XPath sees it: trees, how they are read, built and written.

mod axis;
mod build;
mod indent;
mod name;
mod node;
mod parse;
mod strip;
mod test;
mod write;

pub(super) use self::{
    axis::Axis,
    build::{Builder, CopyNamespaces},
    indent::indented,
    name::{
        LATER_IN_NAMES, NAME_STARTS, Name, Namespaces, OwnedName, XML_NAMESPACE, begins_name,
        continues_name, is_among, is_blank, is_simple_name, is_space, trim, words,
    },
    node::Escaping,
    parse::{Lines, parse_stylesheet, parse_with_comments},
    strip::stripped,
    test::{NameTest, NodeTest},
};
pub(crate) use self::{
    node::{Kind, Node},
    parse::parse,
};
