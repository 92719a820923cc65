//! Writes pieces as one well-formed collection, which can be loaded again.

use std::{
    io::{self, Write},
    sync::Arc,
};

use super::{head::Head, piece::Piece};

pub(crate) struct Writer<W> {
    output: W,
    /// The root is that of the first piece. A piece with another start tag gets a collection within it.
    open: Vec<Arc<Head>>,
}

impl<W: Write> Writer<W> {
    pub(crate) fn new(output: W) -> Self {
        Self { output, open: Vec::new() }
    }

    pub(crate) fn add(&mut self, piece: &Piece) -> io::Result<()> {
        if piece.bytes.is_empty() {
            return Ok(());
        }
        if self.open.last() != Some(&piece.head) {
            self.close_down_to(1)?;
        }
        if self.open.last() != Some(&piece.head) {
            self.start(piece.head.clone())?;
        }
        self.output.write_all(&[b"  ", &piece.bytes[..], b"\n"].concat())
    }

    fn start(&mut self, head: Arc<Head>) -> io::Result<()> {
        let has_default = |head: &Head| head.attributes.contains(" xmlns=");
        let would_inherit = self.open.iter().any(|outer| has_default(outer)) && !has_default(&head);
        let reset = if would_inherit { r#" xmlns="""# } else { "" };
        writeln!(self.output, "<{}{}{reset}>", head.name, head.attributes)?;
        self.open.push(head);
        Ok(())
    }

    fn close_down_to(&mut self, depth: usize) -> io::Result<()> {
        let mut closed = self.open.drain(depth.min(self.open.len())..).rev();
        closed.try_for_each(|head| writeln!(self.output, "</{}>", head.name))
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        if self.open.is_empty() {
            self.start(Head::plain().into())?;
        }
        self.close_down_to(0)?;
        self.output.flush()
    }
}
