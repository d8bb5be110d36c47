//! Runs the programs of `examples`, with and without the optimiser.

mod common;

use common::Outcome;

#[track_caller]
fn run(name: &str, arguments: &[&str], input: &str, status: i32) -> Outcome {
    let source = common::in_repository(&format!("examples/{name}.o42a"));
    let [optimised, literal] = [None, Some("--no-optimize")]
        .map(|flag| common::run(common::o42a().args(flag).arg(&source).args(arguments), input));
    assert_eq!(optimised.code(), Some(status), "{optimised}");
    assert_eq!(optimised.to_string(), literal.to_string());
    optimised
}

#[test]
fn word_frequency_ranks_by_count_and_then_by_word() {
    let text = "\u{feff}The élan, the ÉLAN; the end.\r\nIt's 2 b-sides\rb";
    assert_eq!(run("word_frequency", &["4"], text, 0).stdout, "3 the\n2 b\n2 élan\n1 end\n");
    assert_eq!(run("word_frequency", &["9"], "", 0).stdout, "");
    assert_eq!(run("word_frequency", &["0"], text, 0).stdout, "");

    let folder = common::Folder::with(&[("text", "b a b")]);
    let file = folder.path("text");
    assert_eq!(run("word_frequency", &["9", file.to_str().unwrap()], "c", 0).stdout, "2 b\n1 a\n");
    let missing = run("word_frequency", &["9", "missing"], "c", 1);
    assert_eq!(missing.stderr, "cannot read missing: no such file or folder\n");
}

#[test]
fn calculator_follows_precedence() {
    let lines = "1 + 2*3\n\n-(2.5 - 1) / 2e1\n8-2-1\n8/2/2\n2 - --.5\n";
    assert_eq!(run("calculator", &[], lines, 0).stdout, "7\n-0.075\n5\n2\n1.5\n");
}

#[test]
fn calculator_goes_on_after_a_bad_line() {
    let outcome = run("calculator", &[], "1 +\n(1\n2 3\n4\n", 1);
    assert_eq!(outcome.stdout, "4\n");
    assert_eq!(
        outcome.stderr,
        "line 1, column 4: expected a number\n\
         line 2, column 3: expected an operator or `)`\n\
         line 3, column 3: expected an operator\n"
    );
}

#[test]
fn n_body_keeps_the_energy() {
    assert_eq!(run("n_body", &["1000"], "", 0).stdout, "-0.169075164\n-0.169087605\n");
}

#[test]
fn spectral_norm_converges() {
    assert_eq!(run("spectral_norm", &["2"], "", 0).stdout, "1.183350177\n");
    // The literal translation would take long at this size.
    let source = common::in_repository("examples/spectral_norm.o42a");
    assert_eq!(common::run(common::o42a().arg(source).arg("100"), "").stdout, "1.274219991\n");
}

#[test]
fn fannkuch_counts_the_flips() {
    assert_eq!(run("fannkuch", &["7"], "", 0).stdout, "228\nPfannkuchen(7) = 16\n");
    assert_eq!(run("fannkuch", &["1"], "", 0).stdout, "0\nPfannkuchen(1) = 0\n");
}

#[test]
fn spreadsheet_follows_its_cells() {
    let table = "                             net     tax   total
As written                 50.00   10.00   60.00
Ten of them               125.00   25.00  150.00
A tenth off               112.50   22.50  135.00
Dearer, a tenth off       180.00   36.00  216.00
Four for export           120.00    0.00  120.00
After a price cut          60.00    0.00   60.00
";
    assert_eq!(run("spreadsheet", &[], "", 0).stdout, table);
}

#[test]
fn a_wrong_call_shows_the_usage() {
    for name in ["word_frequency", "n_body", "spectral_norm", "fannkuch"] {
        for arguments in [&[][..], &["many"], &["-1"]] {
            let outcome = run(name, arguments, "", 2);
            assert!(outcome.stderr.starts_with(&format!("usage: {name} ")), "{outcome}");
        }
    }
}

#[test]
fn quieter_halves_each_sample_and_keeps_the_rest() {
    fn wav(coding: u8, bits: u8, samples: &[u8]) -> Vec<u8> {
        let (size, frame) = (samples.len() as u8, bits / 8);
        let format = [coding, 0, 1, 0, 1, 0, 0, 0, frame, 0, 0, 0, frame, 0, bits, 0];
        let (riff, data) = ([size + 46, 0, 0, 0], [size, 0, 0, 0]);
        let head: [&[u8]; 4] = [b"RIFF", &riff, b"WAVEfmt \x10\0\0\0", &format];
        [&head.concat()[..], b"data", &data, samples, b"note\x02\0\0\0hi"].concat()
    }
    let folder = common::Folder::with(&[]);
    let source = common::in_repository("examples/rpl/quieter.o42a");
    folder.compile(&format!("{} -o quieter", source.display()), 0);
    let floats = |all: [f32; 2]| all.map(f32::to_le_bytes).concat();
    let shorts = |all: [i16; 3]| all.map(i16::to_le_bytes).concat();
    for (coding, bits, loud, quiet) in [
        (1, 8, vec![0, 128, 255, 130], vec![64, 128, 191, 129]),
        (1, 16, shorts([-32768, 32767, -3]), shorts([-16384, 16383, -1])),
        (3, 32, floats([1.0, -0.25]), floats([0.5, -0.125])),
    ] {
        std::fs::write(folder.path("in"), wav(coding, bits, &loud)).unwrap();
        folder.vm("quieter in out", 0);
        assert_eq!(folder.read("out"), wav(coding, bits, &quiet), "{bits} bits");
    }
    assert!(folder.vm("--sandbox quieter in other", 1).stderr.contains("access is denied"));
    std::fs::write(folder.path("in"), wav(7, 8, &[1, 2])).unwrap();
    assert_eq!(folder.vm("quieter in other", 1).stderr, "the sound is neither PCM nor floats\n");
    assert_eq!(folder.names(), ["in", "out", "quieter"]);
}

#[test]
fn the_host_in_rust_prices_its_orders() {
    let outcome = common::run(&mut common::pricing(), "");
    assert_eq!(outcome.stdout, include_str!("../examples/pricing/prices.txt"), "{outcome}");
}
