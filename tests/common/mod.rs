//! Finds the real commands and runs them within limits, for every integration test.
//!
//! Cargo gives a test only the binaries of its own package. So the first call asks Cargo to build
//! `o42a-compile` and `o42a-vm` in the profile of the test, which also means that they are never
//! stale. If `O42A_BIN` names a folder, the commands are taken from there as they are.

#![allow(dead_code, unused_imports, reason = "each test uses its own part of this module")]

mod folder;

use std::env::{self, consts::EXE_SUFFIX};
use std::fmt;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{self, Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::OnceLock;
use std::time::Duration;

use wait_timeout::ChildExt;

pub use folder::Folder;

/// Only there to end a run that hangs, so it leaves room for a debug build on a busy machine.
const TIME_LIMIT: Duration = Duration::from_secs(60);
const OWN_BINARY: &str = env!("CARGO_BIN_EXE_o42a");

pub fn compiler() -> Command {
    command("o42a-compile")
}

pub fn vm() -> Command {
    command("o42a-vm")
}

pub fn o42a() -> Command {
    command("o42a")
}

/// The example of a host in Rust.
pub fn pricing() -> Command {
    command_in(&build(), "examples/pricing")
}

/// A path from the top of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// How a command ended, and what it wrote.
pub struct Outcome {
    /// Missing if the command ran out of time.
    pub status: Option<ExitStatus>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Missing if the command did not exit by itself.
    pub fn code(&self) -> Option<i32> {
        self.status?.code()
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.status {
            Some(status) => write!(f, "{status}")?,
            None => write!(f, "no answer in {} s", TIME_LIMIT.as_secs())?,
        }
        for (stream, text) in [("output", &self.stdout), ("error", &self.stderr)] {
            if !text.is_empty() {
                write!(f, "\n--- standard {stream}\n{text:.4000}")?;
            }
        }
        Ok(())
    }
}

/// Runs a command to its end. Its streams are files, so neither side can block on a full pipe.
pub fn run(command: &mut Command, stdin: impl AsRef<[u8]>) -> Outcome {
    let [mut input, output, errors] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    input.write_all(stdin.as_ref()).unwrap();
    input.rewind().unwrap();
    command.stdin(input).stdout(output.try_clone().unwrap()).stderr(errors.try_clone().unwrap());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    Outcome { status: wait(&mut child), stdout: text_of(output), stderr: text_of(errors) }
}

/// Gives nothing if the process runs out of time, and ends it then.
pub fn wait(child: &mut Child) -> Option<ExitStatus> {
    let status = child.wait_timeout(TIME_LIMIT).unwrap();
    if status.is_none() {
        child.kill().unwrap();
    }
    child.wait().unwrap();
    status
}

fn text_of(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().unwrap();
    file.read_to_end(&mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

fn command(name: &str) -> Command {
    static FOLDER: OnceLock<Result<PathBuf, String>> = OnceLock::new();
    let folder = FOLDER.get_or_init(|| match env::var_os("O42A_BIN") {
        Some(folder) => path::absolute(folder).map_err(|error| format!("O42A_BIN: {error}")),
        None => build(),
    });
    command_in(folder, name)
}

fn command_in(folder: &Result<PathBuf, String>, name: &str) -> Command {
    let folder = folder.as_ref().unwrap_or_else(|fault| panic!("{fault}"));
    let mut command = Command::new(folder.join(format!("{name}{EXE_SUFFIX}")));
    #[cfg(target_os = "linux")]
    cap_resources(&mut command);
    command
}

/// Builds the other two commands and an example beside `o42a`, and gives their folder.
fn build() -> Result<PathBuf, String> {
    let folder = Path::new(OWN_BINARY).parent().unwrap();
    let profile = folder.file_name().unwrap();
    let built = Command::new(env!("CARGO"))
        .current_dir(in_repository(""))
        .args(["build", "--quiet", "--workspace", "--bin", "o42a-compile", "--bin", "o42a-vm"])
        // Only a build with an example or a test in it has the features of the dev-dependencies.
        // Without them Cargo would not reuse what `cargo test` has built, but compile it all again.
        .args(["--example", "pricing"])
        .arg("--profile")
        .arg(if profile == "debug" { "dev".as_ref() } else { profile })
        .arg("--target-dir")
        .arg(folder.parent().unwrap())
        .output()
        .map_err(|error| format!("cannot run Cargo: {error}"))?;
    if !built.status.success() {
        let errors = String::from_utf8_lossy(&built.stderr);
        return Err(format!("the commands do not build:\n{errors}"));
    }
    Ok(folder.to_owned())
}

/// Keeps a run that goes wrong from filling the memory or the disk.
#[cfg(target_os = "linux")]
fn cap_resources(command: &mut Command) {
    use std::os::unix::process::CommandExt;

    use rlimit::Resource;

    let caps = [(Resource::AS, 4 << 30), (Resource::FSIZE, 512 << 20)].map(|(resource, cap)| {
        let (inherited, _) = resource.get().unwrap();
        (resource, inherited.min(cap))
    });
    // SAFETY: between fork and exec the closure only calls `setrlimit`, which takes no lock and
    // allocates nothing.
    unsafe {
        command.pre_exec(move || caps.iter().try_for_each(|&(kind, cap)| kind.set(cap, cap)));
    }
}
