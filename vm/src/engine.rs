//! The host as the RPL engine sees it, for a description that is run and for the natives alike.

use std::io;
use std::path::Path;
use std::time::Duration;

use crate::host::{Host, Terminals};
use crate::size::size;

pub struct EngineHost<'h> {
    pub host: &'h mut dyn Host,
    pub terminals: Terminals,
    pub is_interrupted: &'h dyn Fn() -> bool,
}

impl o42a_rpl::Host for EngineHost<'_> {
    fn arguments(&self) -> &[String] {
        self.host.arguments()
    }

    fn parse_size(&self, text: &str) -> Result<usize, String> {
        size(text)
    }

    fn read_input(&mut self, limit: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.host.read_to_end(&mut bytes, limit).map(|_| bytes)
    }

    fn read_file(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.host.read_file(path, limit)
    }

    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.host.write_file(path, bytes)
    }

    fn print(&mut self, text: &str) -> io::Result<()> {
        self.host.print(text)
    }

    fn print_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.host.print_bytes(bytes)
    }

    fn print_error(&mut self, text: &str) -> io::Result<()> {
        self.host.print_error(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.host.flush()
    }

    fn output_is_terminal(&self) -> bool {
        self.terminals.output
    }

    fn error_is_terminal(&self) -> bool {
        self.terminals.errors
    }

    fn take_interrupt(&mut self) -> bool {
        (self.is_interrupted)()
    }

    fn clock(&mut self) -> Duration {
        self.host.clock()
    }
}
