//! The commands among other processes: signals, pipes, `-`, and files that are not simply theirs.

#![cfg(target_os = "linux")]

mod common;

use std::fs::{self, File, Permissions};
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::thread;

use rustix::fs::{OFlags, fcntl_setfl};
use rustix::process::{Pid, Signal, geteuid, kill_process};

use common::Folder;

const HELLO: &str = "@Main (Print \"hello\" nl)";
const ECHO: &str = "@Main (Print \"?\". Print [read line] nl)";
const LOOP: &str = "``0 $ round { Round +<< 1. Round > 0?.. }";
const BYTE: &str = "number Byte { size: 1 }";

/// A folder with `app.o42b`, compiled from `source` on the second line of `app.o42a`.
fn compiled(source: &str) -> Folder {
    let uses = "Use namespace 'Console'. Use namespace 'System'. Use namespace 'Test'";
    let folder = Folder::with(&[("app.o42a", &format!("{uses}\n{source}\n"))]);
    folder.compile("app.o42a", 0);
    folder
}

fn spawn_piped(command: &mut Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn first_byte(child: &mut Child) {
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
}

fn rest(stream: Option<impl Read>) -> String {
    io::read_to_string(stream.unwrap()).unwrap()
}

fn send(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[track_caller]
fn assert_dies_by(child: &mut Child, signal: Signal) {
    assert_eq!(common::wait(child).unwrap().signal(), Some(signal.as_raw()));
}

/// Returns once the child waits for something, or has ended.
fn until_idle(child: &Child) {
    let state = || fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
    while ![") S ", ") Z "].iter().any(|idle| state().contains(idle)) {
        thread::yield_now();
    }
}

fn broken_pipe() -> PipeWriter {
    io::pipe().unwrap().1
}

fn full_pipe(flags: OFlags) -> (PipeReader, PipeWriter) {
    let (reader, mut writer) = io::pipe().unwrap();
    fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
    while writer.write(&[b' '; 4096]).is_ok() {}
    fcntl_setfl(&writer, flags).unwrap();
    (reader, writer)
}

fn status(command: &mut Command) -> Option<i32> {
    common::wait(&mut command.spawn().unwrap()).unwrap().code()
}

#[test]
fn a_signal_writes_the_output_out_and_shows_the_place() {
    // The second text pushes the first out of the buffer, and stays there itself.
    let half = "x".repeat(20_000);
    let folder = compiled(&format!("@Main (Print \"{half}\". Print \"{half}\". {LOOP})"));
    for (command, file, signal) in
        [(common::vm(), "app.o42b", Signal::TERM), (common::o42a(), "app.o42a", Signal::INT)]
    {
        let mut child = spawn_piped(&mut folder.prepare(command, file));
        first_byte(&mut child);
        send(&child, signal);
        assert_dies_by(&mut child, signal);
        assert_eq!(rest(child.stdout).len(), 39_999);
        let errors = rest(child.stderr);
        assert!(errors.contains("interrupted") && errors.contains("app.o42a:2"), "{errors}");
    }
}

#[test]
fn a_signal_ends_a_wait_for_input() {
    let folder = compiled(ECHO);
    let mut child = spawn_piped(&mut folder.prepare(common::vm(), "app.o42b"));
    let _open = child.stdin.take();
    first_byte(&mut child);
    until_idle(&child);
    send(&child, Signal::TERM);
    assert_dies_by(&mut child, Signal::TERM);
    assert!(rest(child.stderr).contains("app.o42a:2"));
}

#[test]
fn a_signal_stops_a_description_before_it_writes() {
    let folder = Folder::with(&[("app.rpl", BYTE)]);
    let mut child = spawn_piped(&mut folder.prepare(common::o42a(), "app.rpl import - out"));
    // No pipe holds this much, so the description has begun to read.
    let mut input = child.stdin.take().unwrap();
    input.write_all(&vec![b' '; 2 << 20]).unwrap();
    send(&child, Signal::TERM);
    assert_dies_by(&mut child, Signal::TERM);
    assert_eq!(rest(child.stderr), "error: interrupted\n");
    assert_eq!(folder.names(), ["app.rpl"]);
}

#[test]
fn a_second_signal_does_not_wait_for_the_output() {
    let folder = compiled(HELLO);
    let (_reader, writer) = full_pipe(OFlags::empty());
    let mut vm = folder.prepare(common::vm(), "app.o42b");
    let mut child = vm.process_group(0).stdout(writer).stderr(Stdio::piped()).spawn().unwrap();
    for _ in 0..2 {
        until_idle(&child);
        send(&child, Signal::TERM);
    }
    assert_dies_by(&mut child, Signal::TERM);
    assert_eq!(rest(child.stderr), "");
}

#[test]
fn one_signal_is_enough_when_nobody_reads() {
    let folder = compiled(HELLO);
    let (_reader, writer) = full_pipe(OFlags::empty());
    let mut vm = folder.prepare(common::vm(), "app.o42b");
    let mut child = vm.stdout(writer).stderr(Stdio::piped()).spawn().unwrap();
    until_idle(&child);
    send(&child, Signal::TERM);
    assert_dies_by(&mut child, Signal::TERM);
    assert!(rest(child.stderr).contains("interrupted"));
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = compiled(ECHO);
    let mut nohup = folder.prepare(Command::new("nohup"), "");
    let mut child = spawn_piped(nohup.arg(common::vm().get_program()).arg("app.o42b"));
    first_byte(&mut child);
    send(&child, Signal::HUP);
    child.stdin.take().unwrap().write_all(b"on\n").unwrap();
    assert!(common::wait(&mut child).unwrap().success());
}

#[test]
fn a_dash_is_standard_input_or_output() {
    let folder = compiled(HELLO);
    let run = |command, arguments, input: &[u8]| {
        common::run(&mut folder.prepare(command, arguments), input)
    };
    let (source, bytecode) = (folder.read("app.o42a"), folder.read("app.o42b"));
    assert_eq!(run(common::o42a(), "- --help", &source).stdout, "hello\n");
    assert_eq!(run(common::vm(), "-", &bytecode).stdout, "hello\n");
    assert!(run(common::compiler(), "- --check", b"A := )").stderr.contains("<stdin>:1:6"));
    assert!(run(common::compiler(), "-", &source).stdout.contains("<stdin>"));
    let written = folder.compile("app.o42a --explain -o -", 0).stdout;
    assert_eq!(written, String::from_utf8_lossy(&bytecode));
    assert!(folder.vm("--profile - app.o42b", 0).stdout.starts_with("hello\n"));
    assert_eq!(folder.names(), ["app.o42a", "app.o42b"]);

    fs::write(folder.path("app.rpl"), BYTE).unwrap();
    let built = run(common::o42a(), "--sandbox app.rpl import - -", br#"{"Byte": 65}"#);
    assert_eq!(built.stdout, "A", "{built}");
}

#[test]
fn a_broken_pipe_never_makes_a_failure_a_success() {
    let long = format!("@Main (Print \"{}\". Rt-false)", "x".repeat(40_000));
    let failing = "Sound := test (Void)\nFlawed := test (Assert [1 > 2] \"no\")";
    for (source, arguments, expected) in
        [(failing, "test app.o42a", 1), (&long, "app.o42a", 1), (HELLO, "app.o42a", 0)]
    {
        let folder = compiled(source);
        let mut o42a = folder.prepare(common::o42a(), arguments);
        assert_eq!(status(o42a.stdout(broken_pipe()).stderr(broken_pipe())), Some(expected));
    }
}

#[test]
fn a_broken_standard_error_costs_nothing_else() {
    let folder = compiled("@Main (Print \"a\". Print error \"b\". Print \"c\")");
    let output = File::create(folder.path("out")).unwrap();
    let mut vm = folder.prepare(common::vm(), "app.o42b");
    assert_eq!(status(vm.stdout(output).stderr(broken_pipe())), Some(0));
    assert_eq!(folder.read("out"), b"ac");
}

#[test]
fn the_time_limit_holds_while_standard_error_is_full() {
    for main in ["Print error \"stuck\"", LOOP] {
        let folder = compiled(&format!("@Main ({main})"));
        let (_reader, writer) = full_pipe(OFlags::empty());
        let mut vm = folder.prepare(common::vm(), "--time-limit 0.1 app.o42b");
        assert_eq!(status(vm.stderr(writer)), Some(3));
    }
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let folder = compiled(ECHO);
    let (mut output, writer) = full_pipe(OFlags::NONBLOCK);
    let (reader, mut input) = io::pipe().unwrap();
    fcntl_setfl(&reader, OFlags::NONBLOCK).unwrap();
    input.write_all(b"half ").unwrap();
    let mut child =
        folder.prepare(common::vm(), "app.o42b").stdin(reader).stdout(writer).spawn().unwrap();
    until_idle(&child);
    let mut byte = [0];
    while byte != *b"?" {
        output.read_exact(&mut byte).unwrap();
    }
    until_idle(&child);
    input.write_all(b"a line\n").unwrap();
    assert!(common::wait(&mut child).unwrap().success());
    assert_eq!(rest(Some(output)), "half a line\n");
}

#[test]
fn every_name_of_standard_output_means_the_open_stream() {
    let folder = compiled(HELLO);
    symlink("/dev/stdout", folder.path("link")).unwrap();
    for name in ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link"] {
        fs::write(folder.path("log"), "log\n").unwrap();
        let log = File::options().append(true).open(folder.path("log")).unwrap();
        let mut compiler = folder.prepare(common::compiler(), &format!("app.o42a -o {name}"));
        assert_eq!(status(compiler.stdout(log)), Some(0));
        assert_eq!(folder.read("log"), [b"log\n", &*folder.read("app.o42b")].concat(), "{name}");
    }
}

#[test]
fn no_file_of_the_program_is_overwritten_through_a_hard_link() {
    let folder = compiled(HELLO);
    fs::hard_link(folder.path("app.o42a"), folder.path("twin")).unwrap();
    folder.compile("app.o42a -o twin", 2);
    folder.o42a("--profile twin app.o42a", 2);
}

#[test]
fn a_file_that_cannot_grow_keeps_its_content() {
    let folder = compiled(&format!("@Main (Write [\"{}\"] to [\"out\"])", "x".repeat(5000)));
    fs::write(folder.path("out"), "old").unwrap();
    fs::hard_link(folder.path("out"), folder.path("twin")).unwrap();
    let mut shell = folder.prepare(Command::new("sh"), "-c");
    shell.arg("ulimit -f 1; exec \"$0\" app.o42b").arg(common::vm().get_program());
    assert_eq!(common::run(&mut shell, "").code(), Some(1));
    assert_eq!(folder.read("out"), b"old");
}

#[test]
fn it_is_the_file_that_must_be_writable_and_not_its_folder() {
    let folder = compiled(HELLO);
    let set_mode =
        |name, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode));
    // Root may write anything, and another user may not reach the build folder.
    symlink(common::compiler().get_program(), folder.path("built")).unwrap();
    assert_eq!(status(&mut folder.prepare(Command::new("cp"), "built compile")), Some(0));
    for (folder_mode, mode, expected) in [(0o555, 0o666, 0), (0o1777, 0o666, 0), (0o777, 0o444, 2)]
    {
        fs::write(folder.path("out"), "old").unwrap();
        set_mode("out", mode).and(set_mode("", folder_mode)).unwrap();
        let mut compiler = folder.prepare(Command::new(folder.path("compile")), "app.o42a -o out");
        if geteuid().is_root() {
            compiler.uid(65534).gid(65534);
        }
        let outcome = common::run(&mut compiler, "");
        set_mode("", 0o755).unwrap();
        assert_eq!(outcome.code(), Some(expected), "{outcome}");
        assert_eq!(folder.read("out") == folder.read("app.o42b"), expected == 0);
        assert_eq!(fs::metadata(folder.path("out")).unwrap().uid(), geteuid().as_raw());
    }
    assert_eq!(folder.names(), ["app.o42a", "app.o42b", "built", "compile", "out"]);
}
