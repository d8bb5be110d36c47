//! However an editor saves a program, it is the same program.

use bumpalo::Bump;

use crate::{EVERY_FORM, parse};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// The text with each kind of line end, in each encoding.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let encodings = |line_end| {
        let text = text.replace('\n', line_end);
        let marked = format!("\u{feff}{text}");
        let wide = [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(&marked, order));
        wide.into_iter().chain([text.into_bytes(), marked.into_bytes()])
    };
    ["\n", "\r\n", "\r"].into_iter().flat_map(encodings).collect()
}

#[test]
fn every_saved_form_gives_the_same_tree() {
    let arena = Bump::new();
    let expected = parse(&arena, EVERY_FORM).outline();
    let texts = [
        EVERY_FORM.to_owned(),
        EVERY_FORM.trim_end().to_owned(),
        EVERY_FORM.replace(" :", "\t:").replace('\n', " \t\n"),
        format!("#!/usr/bin/env o42a\n{EVERY_FORM}"),
    ];
    for bytes in texts.iter().flat_map(|text| saved_forms(text)) {
        let parsed = parse(&arena, bytes);
        assert_eq!(parsed.report(), "");
        assert_eq!(parsed.outline(), expected);
    }
}

#[test]
fn positions_count_lines_and_characters_in_every_saved_form() {
    for repeats in [1, 100, 1000] {
        let text = format!("#!o42a\n\n\tÄ := \"{}\" %", "é語😀".repeat(repeats));
        let column = 10 + 3 * repeats as u32;
        for bytes in saved_forms(&text) {
            let arena = Bump::new();
            let parsed = parse(&arena, bytes);
            assert_eq!(parsed.sources.position(parsed.diagnostics[0].span), (3, column));
            assert!(parsed.report().contains(&format!("app.o42a:3:{column}\n")));
        }
    }
}

#[test]
fn bytes_that_are_not_text() {
    let half_a_pair = [utf16("\u{feff}A := 1\nB := \"", u16::to_le_bytes), vec![0x3D, 0xD8]];
    let files = [
        b"A := 1\r\nB := \"caf\xE9\"\r\n".to_vec(),
        half_a_pair.concat(),
        b"\xFE\xFF\0A\0".to_vec(),
        utf16("A := 1", u16::to_le_bytes),
        b"\xFF\xFE\0\0A\0\0\0".to_vec(),
        o42a_bytecode::MAGIC.to_vec(),
    ];
    let arena = Bump::new();
    let reports = files.map(|bytes| {
        let parsed = parse(&arena, bytes);
        assert!(parsed.tree.is_none());
        parsed.report()
    });
    insta::assert_snapshot!(reports.join("\n"));
}
