//! Writes a node as XML.

use std::fmt;

use super::node::{Escaping, Kind, Node, Visit};

/// As a piece that stands by itself: with all the namespaces that it has inherited.
impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.walk().try_for_each(|visit| match visit {
            Visit::Open(node) | Visit::Close(node) if node.kind() == Kind::Document => Ok(()),
            Visit::Open(node) => {
                write!(f, "<{}", node.name())?;
                if node == *self {
                    write!(f, "{}", node.written_attributes())?;
                } else {
                    node.head().try_for_each(|own| leaf(own, f))?;
                }
                f.write_str(if node.content().is_empty() { "/>" } else { ">" })
            }
            Visit::Close(node) if node.content().is_empty() => Ok(()),
            Visit::Close(node) => write!(f, "</{}>", node.name()),
            Visit::Leaf(node) => leaf(node, f),
        })
    }
}

impl Node<'_> {
    /// Those in scope, with a space before each.
    pub(crate) fn written_namespaces(self) -> impl fmt::Display {
        fmt::from_fn(move |f| self.namespaces().into_iter().try_for_each(|own| leaf(own, f)))
    }

    /// After its namespaces.
    pub(crate) fn written_attributes(self) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            write!(f, "{}", self.written_namespaces())?;
            self.attributes().try_for_each(|own| leaf(own, f))
        })
    }
}

fn leaf(node: Node, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (name, text) = (node.name(), node.own_text());
    let value = Escaped(text, &['&', '<', '>', '"', '\t', '\n', '\r']);
    match node.kind() {
        Kind::Attribute => write!(f, " {name}=\"{value}\""),
        Kind::Namespace if name.local().is_empty() => write!(f, " xmlns=\"{value}\""),
        Kind::Namespace => write!(f, " xmlns:{name}=\"{value}\""),
        Kind::Comment => write!(f, "<!--{text}-->"),
        Kind::ProcessingInstruction if text.is_empty() => write!(f, "<?{name}?>"),
        Kind::ProcessingInstruction => write!(f, "<?{name} {text}?>"),
        _ if node.entry().escaping == Escaping::Disabled => f.write_str(text),
        _ => write!(f, "{}", Escaped(text, &['&', '<', '>', '\r'])),
    }
}

/// A text, and the characters that cannot stand in it as they are.
struct Escaped<'a>(&'a str, &'a [char]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(mut text, special) = *self;
        while let Some(at) = text.find(special) {
            f.write_str(&text[..at])?;
            match text.as_bytes()[at] {
                b'&' => f.write_str("&amp;"),
                b'<' => f.write_str("&lt;"),
                b'>' => f.write_str("&gt;"),
                other => write!(f, "&#{other};"),
            }?;
            text = &text[at + 1..];
        }
        f.write_str(text)
    }
}
