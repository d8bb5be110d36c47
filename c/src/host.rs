//! The options of a VM as C lays them out, and the host that they ask for.

use std::ffi::{c_char, c_void};
use std::io;
use std::time::Duration;

use o42a_vm::{FileAccess, Host, Jit, Options, StandardHost};

use crate::pointers::{slice, text};
use crate::status::Fault;

type Write = unsafe extern "C" fn(*mut c_void, i32, *const u8, usize) -> i32;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct COptions {
    max_heap: usize,
    max_depth: usize,
    seconds: f64,
    interprets_only: i32,
    grants_files: i32,
    write: Option<Write>,
    context: *mut c_void,
    arguments: *const *const c_char,
    argument_count: usize,
}

/// Zero is no limit.
pub fn duration(seconds: f64) -> Result<Option<Duration>, Fault> {
    let wrong = |_| Fault::wrong(format_args!("{seconds} seconds are no limit of time"));
    let limit = Some(seconds).filter(|&it| it != 0.0 && it != f64::INFINITY);
    limit.map(Duration::try_from_secs_f64).transpose().map_err(wrong)
}

impl COptions {
    pub fn options(&self) -> Result<Options, Fault> {
        let mut options = Options::default();
        [options.max_heap, options.max_depth] =
            [self.max_heap, self.max_depth].map(|limit| Some(limit).filter(|&it| it > 0));
        options.time_limit = duration(self.seconds)?;
        options.jit = if self.interprets_only == 0 { Jit::Auto } else { Jit::Off };
        Ok(options)
    }

    /// # Safety
    /// The pointers are null or as the header says.
    pub unsafe fn host(&self) -> Result<Box<dyn Host>, Fault> {
        let arguments = unsafe { slice(self.arguments, self.argument_count, "arguments") }?.iter();
        let arguments = arguments.map(|&it| unsafe { text(it, "arguments") }.map(str::to_owned));
        let arguments = arguments.collect::<Result<_, _>>()?;
        Ok(match (self.write, self.grants_files) {
            (Some(write), 0) => Box::new(Writer { write, context: self.context, arguments }),
            (Some(_), _) => return Err(Fault::wrong("a VM with `write` cannot be granted files")),
            (None, 0) => Box::new(StandardHost::new(arguments, FileAccess::Denied)),
            (None, _) => Box::new(StandardHost::new(arguments, FileAccess::Granted)),
        })
    }
}

struct Writer {
    write: Write,
    context: *mut c_void,
    arguments: Vec<String>,
}

impl Writer {
    fn write(&self, stream: i32, bytes: &[u8]) -> io::Result<()> {
        // SAFETY: the context lasts as long as the VM.
        match unsafe { (self.write)(self.context, stream, bytes.as_ptr(), bytes.len()) } {
            0 => Ok(()),
            code => Err(io::Error::other(format!("`write` has returned {code}"))),
        }
    }
}

impl Host for Writer {
    fn print(&mut self, text: &str) -> io::Result<()> {
        self.write(1, text.as_bytes())
    }

    fn print_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write(1, bytes)
    }

    fn print_error(&mut self, text: &str) -> io::Result<()> {
        self.write(2, text.as_bytes())
    }

    fn arguments(&self) -> &[String] {
        &self.arguments
    }
}
