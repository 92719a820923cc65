//! Gives records back in the syntax that they came in.

use std::{
    collections::HashSet,
    io::{self, Write},
};

use super::{census::Ordinal, read::Syntax, source::Source};
use crate::input::on_one_line;

const NAMESPACE: &str = "http://www.loc.gov/MARC21/slim";
const SCHEMA_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

pub(crate) struct Writer<W> {
    output: W,
    pub(crate) syntax: Syntax,
    written: HashSet<Ordinal>,
}

impl<W: Write> Writer<W> {
    pub(crate) fn start(syntax: Syntax, mut output: W) -> io::Result<Self> {
        if syntax == Syntax::Xml {
            writeln!(output, r#"<collection xmlns="{NAMESPACE}" xmlns:xsi="{SCHEMA_NAMESPACE}">"#)?;
        }
        Ok(Self { output, syntax, written: HashSet::new() })
    }

    pub(crate) fn give_back(&mut self, source: &Source) -> io::Result<()> {
        let Some((census, own)) = &source.entered else { return self.write(&source.bytes) };
        if !self.written.contains(own) {
            for record in census.kin(*own)? {
                if self.written.insert(record) {
                    self.write(&census.raw(record)?.bytes)?;
                }
            }
        }
        Ok(())
    }

    fn write(&mut self, record: &[u8]) -> io::Result<()> {
        if !record.is_empty() {
            self.output.write_all(&match self.syntax {
                // One that is cut off must not run into the next.
                Syntax::Iso2709 => {
                    [record.strip_suffix(b"\x1d").unwrap_or(record), b"\x1d"].concat()
                }
                Syntax::Mrk => {
                    let line_end: &[u8] = if record.contains(&b'\r') { b"\r\n" } else { b"\n" };
                    let last = record.iter().rposition(|own| !b"\r\n".contains(own)).unwrap_or(0);
                    [&record[..=last], line_end, line_end].concat()
                }
                Syntax::Xml => [&with_namespace(record)[..], b"\n"].concat(),
                Syntax::Json => [&on_one_line(record)[..], b"\n"].concat(),
            })?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        if self.syntax == Syntax::Xml { writeln!(self.output, "</collection>") } else { Ok(()) }
    }
}

/// The file that it came in may have declared its prefix further out.
fn with_namespace(record: &[u8]) -> Vec<u8> {
    let tag = record.split(|byte| *byte == b'>').next().unwrap_or_default();
    let name = tag.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    let Some(prefix) = name.strip_prefix(b"<").and_then(|own| own.strip_suffix(b":record")) else {
        return record.to_vec();
    };
    let declaration = [b"xmlns:", prefix, b"="].concat();
    if memchr::memmem::find(tag, &declaration).is_some() {
        return record.to_vec();
    }
    [name, b" ", &declaration, b"\"", NAMESPACE.as_bytes(), b"\"", &record[name.len()..]].concat()
}
