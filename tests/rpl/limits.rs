//! The VM's limits on time and memory hold for a description's commands too.

use std::time::Duration;

use o42a_vm::Options;
use serde_json::json;

use crate::{Run, compiled};

const EXPORT: &[&str] = &["export", "in"];
const IMPORT: &[&str] = &["import", "in", "out"];
const RECORDS: &str = "data D { xs: [@E, expand] } data E { xa: [number, 1] }";

#[test]
fn input_json_instances_and_the_built_file_count_against_the_heap() {
    let mut options = Options::default();
    options.max_heap = Some(1 << 20);
    let nulls = json!({"D": {"xs": vec![(); 100_000]}});
    for (source, arguments, input) in [
        ("bin B {}", EXPORT, vec![0; 2 << 20]),
        (RECORDS, EXPORT, vec![0; 20_000]),
        ("string S { size: expand, encoding: latin1 } bin B {}", EXPORT, vec![0xe9; 600_000]),
        ("data D { xs: [@E, expand] } data E {}", IMPORT, nulls.to_string().into()),
        ("bin B { base: 2000000, data: ff }", IMPORT, "{}".into()),
    ] {
        let program = compiled(source);
        assert_eq!(Run::new(arguments, &*input).of(&program).status, 0, "{source}");
        let limited = Run { options: options.clone(), ..Run::new(arguments, input) };
        limited.of(&program).refused(3, &["the heap limit is 1 MiB"]);
    }
    let small = Run { options, ..Run::new(EXPORT, [7; 1000]) };
    assert_eq!(small.on(RECORDS).json()["D"]["xs"][999]["xa"], 7);
}

#[test]
fn the_copies_of_what_many_references_share_count_against_the_heap() {
    let mut options = Options::default();
    options.max_heap = Some(1 << 20);
    let many = |each: &str| (0..40).map(|n| each.replace('N', &n.to_string())).collect::<String>();
    for source in [
        format!("static S {{ a: {}\n{} }}", "a".repeat(50_000), many("kN: @S.a\n")),
        format!(
            "static S {{ a: 7*30000 }} {}",
            many("bin BN { data: @S.a } static { k: @BN.data }")
        ),
    ] {
        let ran = Run { options: options.clone(), ..Run::new(&[], []) }.on(&source);
        assert!(ran.status == 3 && ran.errors.contains("heap limit"), "{}", ran.errors);
    }
}

#[test]
fn a_command_stops_when_its_time_has_passed() {
    let mut options = Options::default();
    options.time_limit = Some(Duration::from_millis(50));
    let doubling: String = (0..60).map(|n| format!("k{n}: [@A.k{0}, @A.k{0}]\n", n + 1)).collect();
    let endless = Run { options: options.clone(), ..Run::new(&[], []) };
    let ran = endless.on(&format!("static A {{ {doubling} k60: 0 }}"));
    assert!(ran.status == 3 && ran.errors.contains("time limit"), "{}", ran.errors);

    let records = json!({"D": {"xs": vec![json!({"xa": 0}); 20_000]}}).to_string();
    for (arguments, input) in [(EXPORT, vec![0; 20_000]), (IMPORT, records.into())] {
        let delay = Duration::from_millis(60);
        let late = Run { options: options.clone(), delay, ..Run::new(arguments, input) };
        late.on(RECORDS).refused(3, &["time limit"]);
    }
}
