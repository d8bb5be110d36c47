//! Messages on the standard streams.
//!
//! `lsp-server` has a reader too, but that ends at the first message which is not valid Unicode.
//! Editors do send those: Neovim passes on the bytes of a Latin-1 file, and VS Code half of a
//! surrogate pair. Here each such character becomes U+FFFD.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, unbounded};
use lsp_server::{Connection, Message};
use o42a_system::stream::{self, Input, Output};

/// A line of the header that is longer is not the protocol.
const MAX_HEADER_BYTES: u64 = 4096;

pub struct Threads {
    writer: JoinHandle<()>,
    fault: Receiver<io::Error>,
}

pub fn connect() -> (Connection, Threads) {
    let ((arrive, receiver), (sender, depart)) = (unbounded(), unbounded::<Message>());
    let (report, fault) = unbounded();
    thread::spawn(move || read_all(&arrive).map_err(|fault| report.send(fault)).is_ok());
    let writer = thread::spawn(move || {
        let mut output = BufWriter::new(Output::Standard);
        // If the editor has gone, the input ends too.
        let _ =
            depart.iter().try_for_each(|it| it.write(&mut output).and_then(|()| output.flush()));
    });
    (Connection { sender, receiver }, Threads { writer, fault })
}

impl Threads {
    /// Waits until all has been written, once the connection is dropped.
    pub fn finish(self) -> Result<(), String> {
        let _ = self.writer.join();
        self.fault.try_recv().map_or(Ok(()), |it| Err(format!("cannot read a message: {it}")))
    }
}

fn read_all(messages: &Sender<Message>) -> io::Result<()> {
    let mut input = BufReader::new(Input);
    while let Some(length) = content_length(&mut input)? {
        let mut content = Vec::new();
        if input.by_ref().take(length).read_to_end(&mut content)? as u64 != length {
            return Err(io::Error::other("the input ends within it"));
        }
        match serde_json::from_str(&whole_characters(&content)) {
            Ok(message) => drop(messages.send(message)),
            Err(cause) => stream::report(&format!("a message is not JSON-RPC: {cause}\n")),
        }
    }
    Ok(())
}

/// Reads a header. Nothing at the end of the input.
fn content_length(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.take(MAX_HEADER_BYTES).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => {
                length = value.trim().parse().ok();
            }
            Some(_) => {}
            None if length.is_some() && line.trim().is_empty() => return Ok(length),
            None => return Err(io::Error::other("it does not start with `Content-Length`")),
        }
    }
}

fn whole_characters(json: &[u8]) -> String {
    let mut json = String::from_utf8_lossy(json).into_owned();
    let unit = |json: &str, at: usize| {
        u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok()
    };
    let mut at = 0;
    while let Some(backslash) = json.as_bytes().iter().skip(at).position(|&it| it == b'\\') {
        at += backslash;
        match (unit(&json, at), unit(&json, at + 6)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => at += 6,
            (Some(0xD800..=0xDFFF), _) => json.replace_range(at..at + 6, "\\uFFFD"),
            _ => {}
        }
        at += 2;
    }
    json
}
