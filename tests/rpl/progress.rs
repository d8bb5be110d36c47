//! Long work shows its progress, but only to a person.

use std::time::Duration;

use o42a_vm::Terminals;

use crate::Run;

const ERASE_LINE: &str = "\r\x1b[K";

fn slow(arguments: &[&str], input: Vec<u8>, terminals: Terminals, tick: Duration) -> Run {
    let source = "data D { xs: [@B, expand] } data B { xb: [bin, 1 KiB] }";
    let ran = Run { terminals, tick, ..Run::new(arguments, input) }.on(source);
    assert_eq!(ran.status, 0);
    ran
}

fn export(terminals: Terminals, tick: Duration) -> Run {
    slow(&["export", "in"], vec![7; 1 << 20], terminals, tick)
}

#[test]
fn each_stage_shows_on_a_terminal_and_is_erased() {
    let (terminals, tick) = (Terminals { output: false, errors: true }, Duration::from_secs(1));
    let exported = export(terminals, tick);
    let imported = slow(&["import", "in", "out"], exported.output.into(), terminals, tick);
    for (errors, stages) in [
        (exported.errors, ["reading 4", "printing 4"]),
        (imported.errors, ["reading JSON 4", "building "]),
    ] {
        assert!(stages.iter().all(|stage| errors.contains(stage)), "{errors:?}");
        assert!(errors.ends_with(ERASE_LINE) && !errors.contains('\n'), "{errors:?}");
    }
}

#[test]
fn nothing_shows_elsewhere_or_for_quick_work_or_amid_the_output() {
    let second = Duration::from_secs(1);
    assert_eq!(export(Terminals::default(), second).errors, "");
    assert_eq!(export(Terminals { output: false, errors: true }, Duration::ZERO).errors, "");
    let errors = export(Terminals { output: true, errors: true }, second).errors;
    assert!(errors.ends_with(ERASE_LINE) && !errors.contains("printing 4"), "{errors:?}");
}
