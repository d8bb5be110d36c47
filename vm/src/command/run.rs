//! Runs a program on the streams of the process, and turns its end into an exit status.

use std::io::{self, ErrorKind, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use o42a_bytecode::printable;
use o42a_system::{file, signal, stream};

use super::profile_file::ProfileFile;
use super::{Flags, LIMIT_STATUS, exit, print, watchdog};
use crate::{FileAccess, Host, Limit, Program, StandardHost, Stop, Terminals, Trace, Vm};

/// How long a program whose output nobody reads still has to reach a status of its own.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long after the time limit the VM still has to stop by itself, with a trace.
const GRACE: Duration = Duration::from_secs(2);
/// Drawing a large profile takes longer.
const PROFILE_GRACE: Duration = Duration::from_secs(10);

/// Does with a program what the flags ask. `inputs` are its files, which are never overwritten.
/// After a signal it reports, and ends the process by that signal.
pub fn run(
    program: &Program,
    flags: &Flags,
    arguments: Vec<String>,
    inputs: &[PathBuf],
    runs_tests: bool,
) -> Result<ExitCode, String> {
    // In `--verify *.o42b`, the other files must not seem to have passed.
    if let Some(first) = arguments.first().filter(|_| flags.disassemble || flags.verify) {
        let reason = "all that follows the file belongs to the program, which is not run";
        let first = printable(first);
        stream::report(&format!("warning: `{first}` is not looked at: {reason}\n"));
    }
    if flags.disassemble {
        return print(&program.disassemble());
    }
    if flags.verify {
        return print("The bytecode is valid.");
    }
    flags.check_for_running()?;
    if let Some(path) = &flags.profile
        && inputs.iter().any(|input| file::is_same(input, path))
    {
        return Err(format!(
            "cannot write `{}`: it is a file of the program",
            printable(path.display())
        ));
    }
    let profile_file = flags.profile.as_ref().map(|path| ProfileFile::open(path, inputs));
    let profile_file = profile_file.transpose()?;
    let options = flags.options();
    let mut host = host_for(flags, arguments);
    host.outlive_reader(if runs_tests { Duration::MAX } else { PATIENCE });

    let watch = |grace| options.time_limit.map(|limit| watchdog::start(limit, grace)).transpose();
    let watchdog = watch(GRACE)?;
    let signals = signal::catch();
    let (outcome, failure, statistics, profile) = {
        let mut vm = Vm::new(program, &options, &mut host);
        let (cell, raised) = vm.interrupt().parts();
        signals.announce(cell, raised);
        let (output, errors) = (io::stdout().is_terminal(), io::stderr().is_terminal());
        vm.set_terminals(Terminals { output, errors });
        (vm.run(), vm.failure().cloned(), vm.statistics(), vm.profile())
    };
    let flushed = host.flush();
    // Dropping the host tries once more to write, which may wait.
    drop(host);

    let outcome = match (outcome, flushed) {
        (stopped @ Err(Stop::Interrupted { .. }), _) => stopped,
        _ if signal::is_caught() => Err(Stop::Interrupted { trace: Trace::default() }),
        (_, Err(cause)) if cause.kind() != ErrorKind::BrokenPipe => Err(Stop::Output(cause)),
        (outcome, _) => outcome,
    };
    if let Some(failure) = failure.filter(|it| !flags.quiet && !it.is_chosen()) {
        stream::report(&format!("error: {failure}\n"));
    }
    let status = exit(status(outcome).map(ExitCode::from));
    if let Some(statistics) = statistics {
        stream::report(&statistics.report(program));
    }
    drop(watchdog);
    let Some((file, profile)) = profile_file.zip(profile) else { return Ok(status) };
    let _watchdog = watch(PROFILE_GRACE)?;
    Ok(exit(file.write(&profile, program).map(|()| status)))
}

/// Shows a limit that has been reached. A reader that has gone away is no failure.
pub(super) fn host_for(flags: &Flags, arguments: Vec<String>) -> StandardHost {
    let files = if flags.sandbox { FileAccess::Denied } else { FileAccess::Granted };
    let mut host = StandardHost::new(arguments, files);
    if flags.allow_run {
        host.grant_programs();
    }
    host
}

pub(super) fn status(outcome: Result<bool, Stop>) -> Result<u8, String> {
    match outcome {
        Ok(value) => Ok(u8::from(!value)),
        Err(Stop::Exit(status)) => Ok(status),
        Err(Stop::Output(cause)) if cause.kind() == ErrorKind::BrokenPipe => Ok(0),
        Err(stop @ (Stop::Output(_) | Stop::Interrupted { .. } | Stop::Binding(_))) => {
            Err(stop.to_string())
        }
        Err(stop @ Stop::Limit { limit, .. }) => {
            let remedy = match limit {
                Limit::Depth(_) => "note: `--max-depth` sets this limit\n",
                Limit::Heap(_) => "note: `--max-heap` sets this limit\n",
                Limit::Time(_) => "note: `--time-limit` sets this limit\n",
                Limit::Stack => "",
            };
            stream::report(&format!("error: {stop}\n{remedy}"));
            Ok(LIMIT_STATUS)
        }
    }
}
