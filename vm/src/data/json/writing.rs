//! The text of a packed document.

use super::{HEAD, Kind, MAX_DEPTH, Node, deeper};
use crate::memory::{self, Full};

/// A string in quotes, with the escapes that it needs.
pub fn quoted(text: &str) -> Result<Vec<u8>, Full> {
    let mut writer = Writer { text: Vec::new(), indent: None, limit: usize::MAX };
    writer.string(text).map(|()| writer.text)
}

/// With no indent it is one line without blanks. What is not well packed is left out.
pub fn written(node: Node<'_>, indent: Option<usize>, limit: usize) -> Result<Vec<u8>, Full> {
    let mut writer = Writer { text: Vec::new(), indent, limit };
    writer.node(node, 0).map(|()| writer.text)
}

struct Writer {
    text: Vec<u8>,
    indent: Option<usize>,
    limit: usize,
}

impl Writer {
    #[inline]
    fn reserve(&mut self, bytes: usize) -> Result<(), Full> {
        if self.text.len().saturating_add(bytes) > self.limit {
            return Err(Full);
        }
        if self.text.capacity() - self.text.len() < bytes {
            memory::reserve(|| self.text.try_reserve(bytes))?;
        }
        Ok(())
    }

    #[inline]
    fn put(&mut self, bytes: &[u8]) -> Result<(), Full> {
        self.reserve(bytes.len()).map(|()| self.text.extend(bytes))
    }

    fn string(&mut self, text: &str) -> Result<(), Full> {
        let escapes = text.bytes().filter(|&it| it < b' ' || it == b'"' || it == b'\\').count();
        self.reserve(text.len() + 5 * escapes + 2)?;
        serde_json::to_writer(&mut self.text, text).map_err(|_| Full)
    }

    fn new_line(&mut self, depth: usize) -> Result<(), Full> {
        if let Some(indent) = self.indent {
            self.put(b"\n")?;
            let blanks = indent.saturating_mul(depth);
            self.reserve(blanks)?;
            self.text.resize(self.text.len() + blanks, b' ');
        }
        Ok(())
    }

    fn node(&mut self, node: Node<'_>, depth: usize) -> Result<(), Full> {
        match node.kind {
            Kind::Null => self.put(b"null"),
            Kind::False => self.put(b"false"),
            Kind::True => self.put(b"true"),
            Kind::Number => self.put(node.content),
            Kind::String => self.string(node.text().unwrap_or_default()),
            Kind::Array => deeper(|| self.container(node, *b"[]", depth)),
            Kind::Object => deeper(|| self.container(node, *b"{}", depth)),
        }
    }

    /// Goes by the order of the nodes and not by the offsets, so that it ends whatever those say.
    fn container(
        &mut self,
        node: Node<'_>,
        [open, close]: [u8; 2],
        depth: usize,
    ) -> Result<(), Full> {
        let within = &node.document[..node.at + HEAD + node.content.len()];
        let mut nodes =
            std::iter::successors(Node::new(within, node.at + HEAD + 4), |it| it.next());
        let size = node.size().filter(|_| depth < MAX_DEPTH).unwrap_or(0);
        self.put(&[open])?;
        for index in 0..size {
            let key = if node.kind == Kind::Object { nodes.next() } else { None };
            let Some(item) = nodes.next() else { break };
            self.put(if index > 0 { b"," } else { b"" })?;
            self.new_line(depth + 1)?;
            if let Some(key) = key {
                self.string(key.text().unwrap_or_default())?;
                self.put(if self.indent.is_some() { b": " } else { b":" })?;
            }
            self.node(item, depth + 1)?;
        }
        if size > 0 {
            self.new_line(depth)?;
        }
        self.put(&[close])
    }
}
