//! `o42a repl`, from a pipe and on a terminal.

use crate::common::{self, Folder, Outcome};

#[track_caller]
fn answers(files: &[(&str, &str)], input: &str, status: i32) -> Outcome {
    let folder = Folder::with(files);
    let outcome = common::run(&mut folder.prepare(common::o42a(), "repl --time-limit 20"), input);
    assert_eq!(outcome.code(), Some(status), "{outcome}");
    outcome
}

#[test]
fn it_prints_the_value_of_an_expression_and_nothing_else() {
    let input = "1 + 2\n\"a\"\n\n$Count = ``2\ncount < 3\n[2, 4]\nBox := void ()\nbox\n[box]\n\
                 Use namespace 'Console'\nPrint \"hi\" nl";
    let outcome = answers(&[], input, 0);
    assert_eq!(outcome.stdout, "3\na\ntrue\n[2, 4]\nBox\na collection of 1\nhi\n");
    assert_eq!(outcome.stderr, "");
}

#[test]
fn an_entry_may_take_several_lines() {
    let input = "Square :=> integer (\n  Side :=< integer\n\n  = side * side\n)\n~~~\nwords\n\n~~~\n\
                 $Count = ``0\ncount > 0?\n  Count << 9\ncount > 0;\n  Count << 3\nsquare (Side = count)\n(1";
    let outcome = answers(&[], input, 1);
    assert_eq!(outcome.stdout, "9\n");
    assert!(outcome.stderr.contains("never closed\n  --> prompt:16:1"), "{outcome}");
}

#[test]
fn state_lasts_and_no_line_runs_again() {
    let input = r#"Use namespace 'Collections'. Use namespace 'Console'. Use namespace 'System'
Size := 5
Use namespace 'rates'
Print "once" nl
$Line = read line>>
from the input
$Names = (integer, string)` map ()
Names [1] << "one"
$Numbers = (string, integer)` map ()
Numbers ["two"] << 2
Counter :=> integer (``0 $ i {<< i * rate + /size. I +<< 1...})
$Next = counter ()
next
$Next one = next>>
next
names [1] + " " + numbers ["two"] + " " + line + " " + $next one"#;
    let outcome = answers(&[("rates.o42a", "Rate := 10\nSize := 0")], input, 0);
    assert_eq!(outcome.stdout, "once\n5\n25\none 2 from the input 15\n");
}

#[test]
fn an_error_or_a_false_line_loses_nothing() {
    let input = "$Count = ``1\ncuont\nCount << 2. $Count = (count / 0)>>\nUse namespace 'broken'\n\
                 $Count = (count + 1)>>\ncount\ncount > 5\nUse namespace 'Host'. Ask := void (Call host)";
    let outcome = answers(&[("broken.o42a", "A := b")], input, 1);
    assert_eq!(outcome.stdout, "3\n");
    for part in [
        "did you mean `Count`?",
        "error: division by zero: 2 is divided by 0\n  at prompt (prompt:3): count / 0",
        "broken.o42a:1:6",
        "the prompt has no host to call",
        "error: `count > 5` does not hold: the left side is 3, and the right 5",
    ] {
        assert!(outcome.stderr.contains(part), "{outcome}");
    }
}

#[test]
fn a_limit_holds_for_each_line_and_exit_ends_them_all() {
    let input = "$Count = ``0\n{Count << 1...}\ncount\nUse namespace 'System'\nExit [7]\ncount";
    let outcome = common::run(common::o42a().args(["repl", "--time-limit", "0.5"]), input);
    assert_eq!((outcome.code(), &*outcome.stdout), (Some(7), "1\n"), "{outcome}");
    assert!(outcome.stderr.contains("the time limit"), "{outcome}");
}

#[test]
fn a_file_of_that_name_is_run_instead() {
    let folder = Folder::with(&[("repl", "Use namespace 'Console'\nPrint \"file\"")]);
    assert_eq!(folder.o42a("repl", 0).stdout, "file");
}

#[test]
#[cfg(target_os = "linux")]
fn on_a_terminal_it_has_a_history_and_outlives_ctrl_c() {
    use std::fs::File;
    use std::io::{Read, Write};
    use std::sync::mpsc;
    use std::time::Duration;

    use rustix::process::{Pid, Signal, kill_process};
    use rustix::pty::{self, OpenptFlags};

    let master =
        pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::grantpt(&master).and(pty::unlockpt(&master)).unwrap();
    let path = pty::ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
    let terminal = || File::options().read(true).write(true).open(&path).unwrap();
    let (folder, mut keys) = (Folder::with(&[]), File::from(master));
    let mut command = folder.prepare(common::o42a(), "");
    command.env("HOME", folder.path("")).env("TERM", "xterm");
    let mut child =
        command.stdin(terminal()).stdout(terminal()).stderr(terminal()).spawn().unwrap();

    let ((sender, screen), mut output) = (mpsc::channel(), keys.try_clone().unwrap());
    std::thread::spawn(move || {
        let mut byte = [0];
        while output.read_exact(&mut byte).is_ok() && sender.send(byte[0]).is_ok() {}
    });
    let wait_for = |text: &str| {
        let mut shown = Vec::new();
        while !shown.ends_with(text.as_bytes()) {
            let byte = screen.recv_timeout(Duration::from_secs(60));
            shown.push(
                byte.unwrap_or_else(|_| panic!("{text}: {}", String::from_utf8_lossy(&shown))),
            );
        }
    };
    let mut enter = |line: &str, answer: &str| {
        wait_for("> ");
        keys.write_all(line.as_bytes()).unwrap();
        wait_for(answer);
    };
    enter("Use namespace 'Console'. $Count = ``40\r", "\n");
    enter("Count +<< 1. count\r", "41\r\n");
    enter("\x1b[A\r", "42\r\n");
    for _ in 0..2 {
        enter("Print error [count * 2] nl. {...}\r", "84\r\n");
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        wait_for("interrupted");
    }
    enter("(unfinished\r", ". ");
    keys.write_all(b"\x03").unwrap();
    wait_for("> ");
    keys.write_all(b"count\r").unwrap();
    wait_for("42\r\n");
    wait_for("> ");
    keys.write_all(b"\x04").unwrap();
    assert!(common::wait(&mut child).unwrap().success());
    assert!(
        String::from_utf8(folder.read(".o42a_history")).unwrap().contains("Count +<< 1. count\n")
    );
}
