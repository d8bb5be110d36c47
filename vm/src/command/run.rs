//! Runs a program on the streams of the process, and turns its end into an exit status.

use std::io::{self, ErrorKind, IsTerminal};
use std::path::PathBuf;
use std::process::{self, ExitCode};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use o42a_bytecode::printable;

use super::profile_file::ProfileFile;
use super::{Flags, print, to_standard_error};
use crate::{FileAccess, Host, Limit, Program, StandardHost, Stop, Terminals, Vm};

const LIMIT_STATUS: u8 = 3;
/// How long after the time limit the VM still has to stop by itself, with a trace.
const GRACE: Duration = Duration::from_secs(2);

/// Does with a program what the flags ask. `inputs` are its files, which are never overwritten.
pub fn run(
    program: &Program,
    flags: &Flags,
    arguments: Vec<String>,
    inputs: &[PathBuf],
) -> Result<ExitCode, String> {
    // In `--verify *.o42b`, the other files must not seem to have passed.
    if let Some(first) = arguments.first().filter(|_| flags.disassemble || flags.verify) {
        let reason = "all that follows the file belongs to the program, which is not run";
        let first = printable(first);
        to_standard_error(&format!("warning: `{first}` is not looked at: {reason}\n"));
    }
    if flags.disassemble {
        return print(&program.disassemble());
    }
    if flags.verify {
        return print("The bytecode is valid.");
    }
    let profile_file = flags.profile.as_ref().map(|path| ProfileFile::open(path, inputs));
    let profile_file = profile_file.transpose()?;
    let options = flags.options();
    let files = if flags.sandbox { FileAccess::Denied } else { FileAccess::Granted };
    let mut host = StandardHost::new(arguments, files);

    let watchdog = options.time_limit.map(watch).transpose()?;
    let (outcome, statistics, profile) = {
        let mut vm = Vm::new(program, &options, &mut host);
        let (output, errors) = (io::stdout().is_terminal(), io::stderr().is_terminal());
        vm.set_terminals(Terminals { output, errors });
        (vm.run(), vm.statistics(), vm.profile())
    };
    let flushed = host.flush();
    drop(watchdog);

    let status = match flushed {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => status(Err(Stop::Output(cause))),
        _ => status(outcome),
    };
    if let Some(statistics) = statistics {
        to_standard_error(&statistics.report(program));
    }
    if let Some((file, profile)) = profile_file.zip(profile) {
        file.write(&profile, program)?;
    }
    status.map(ExitCode::from)
}

/// Shows a limit that has been reached. A reader that has gone away is no failure.
fn status(outcome: Result<bool, Stop>) -> Result<u8, String> {
    match outcome {
        Ok(value) => Ok(u8::from(!value)),
        Err(Stop::Exit(status)) => Ok(status),
        Err(Stop::Output(cause)) if cause.kind() == ErrorKind::BrokenPipe => Ok(0),
        Err(stop @ (Stop::Output(_) | Stop::Interrupted { .. })) => Err(stop.to_string()),
        Err(stop @ Stop::Limit { limit, .. }) => {
            let remedy = match limit {
                Limit::Depth(_) => "note: `--max-depth` sets this limit\n",
                Limit::Heap(_) => "note: `--max-heap` sets this limit\n",
                Limit::Time(_) => "note: `--time-limit` sets this limit\n",
                Limit::Stack => "",
            };
            to_standard_error(&format!("error: {stop}\n{remedy}"));
            Ok(LIMIT_STATUS)
        }
    }
}

/// Ends the process some time after the limit, unless the result is dropped first. The VM cannot
/// look at the clock while the program waits for a stream.
fn watch(limit: Duration) -> Result<Sender<()>, String> {
    let (running, ended) = mpsc::channel();
    let wait = move || {
        if ended.recv_timeout(limit + GRACE) == Err(RecvTimeoutError::Timeout) {
            to_standard_error(&format!("error: {}\n", Limit::Time(limit)));
            process::exit(LIMIT_STATUS.into());
        }
    };
    thread::Builder::new().spawn(wait).map_err(|why| format!("cannot keep the time: {why}"))?;
    Ok(running)
}
