//! A program as one file: a copy of this command, with the bytecode and the VM's flags at its end.
//!
//! The copy has one byte changed, which tells it to look there. So plain `o42a` reads nothing when
//! it starts, and a copy that has lost its end says so and does not act as the compiler.

use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU8, Ordering};

/// Its last byte is 1 in a copy. The optimiser cannot assume the content of atomics that it has
/// lost sight of, so this lies in the file once, and is read from there.
static MARK: [AtomicU8; 32] = {
    let (text, mut at) = (b"\xf3\x9a o42a holds a program: \xc1\x7e\x8b\xd6\xe5\x92\0", 0);
    let mut mark = [const { AtomicU8::new(0) }; 32];
    while at < mark.len() {
        mark[at] = AtomicU8::new(text[at]);
        at += 1;
    }
    mark
};

/// Ends the file, after the length of the bytecode and that of the flags.
const SEAL: [u8; 8] = *b"o42a app";
const TRAILER: u64 = 24;

/// What an executable holds.
pub struct Payload {
    pub bytecode: Vec<u8>,
    /// The words of the VM's flags.
    pub flags: Vec<String>,
}

fn mark() -> [u8; 32] {
    black_box(&MARK).each_ref().map(|byte| byte.load(Ordering::Relaxed))
}

/// Whether this process is such a copy.
pub fn holds_program() -> bool {
    mark().ends_with(&[1])
}

/// On Linux it leads to the running file even after that has been moved or replaced.
pub fn own_path() -> io::Result<PathBuf> {
    if cfg!(target_os = "linux") { Ok("/proc/self/exe".into()) } else { std::env::current_exe() }
}

/// The content of an executable.
pub fn assemble(bytecode: &[u8], flags: &[String]) -> io::Result<Vec<u8>> {
    let (mut bytes, mark) = (own_path().and_then(std::fs::read)?, mark());
    let places: Vec<_> = memchr::memmem::find_iter(&bytes, &mark).collect();
    let [place] = places[..] else { return Err(io::Error::other("it is packed or damaged")) };
    bytes[place + mark.len() - 1] = 1;
    let flags: String = flags.iter().flat_map(|word| [word, "\0"]).collect();
    let lengths = [bytecode.len(), flags.len()].map(|length| (length as u64).to_le_bytes());
    bytes.extend([bytecode, flags.as_bytes(), lengths.as_flattened(), &SEAL].concat());
    Ok(bytes)
}

/// Reads the end of this process's own file.
pub fn payload() -> io::Result<Payload> {
    let lost = || io::Error::other("its end is missing or damaged, as after `strip`");
    let mut file = File::open(own_path()?)?;
    let end = file.seek(SeekFrom::End(-(TRAILER as i64)))?;
    let mut trailer = [[0; 8]; 3];
    file.read_exact(trailer.as_flattened_mut())?;
    let [code, flags, _] = trailer.map(u64::from_le_bytes);
    let start = end.checked_sub(code.saturating_add(flags)).filter(|_| trailer[2] == SEAL);
    file.seek(SeekFrom::Start(start.ok_or_else(lost)?))?;
    let mut bytecode = vec![0; (code + flags) as usize];
    file.read_exact(&mut bytecode)?;
    let flags = String::from_utf8(bytecode.split_off(code as usize)).map_err(|_| lost())?;
    Ok(Payload { bytecode, flags: flags.split_terminator('\0').map(str::to_owned).collect() })
}
