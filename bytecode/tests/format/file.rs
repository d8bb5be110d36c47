//! What the loader says about each way in which a file can be wrong.

use o42a_bytecode::*;

use crate::specimen::{
    HEADER_SIZE, every_instruction, file_with, module, module_with, reseal, section,
};

#[test]
fn a_module_comes_back_with_or_without_debug_information() {
    let stripped = Module { debug: None, ..module() };
    assert_eq!(decode(&encode(&module())), Ok(module()));
    assert_eq!(decode(&encode(&stripped)), Ok(stripped.clone()));
    assert_eq!(decode(&file_with(b"dbug", b"")), Ok(stripped));
}

#[test]
fn every_instruction_comes_back() {
    let names: Vec<_> = every_instruction().iter().map(|it| it.1.name()).collect();
    assert_eq!(names, OPCODES.iter().map(|it| it.name).collect::<Vec<_>>());
    for (function, instruction) in every_instruction() {
        let module = module_with(function, instruction);
        assert_eq!(decode(&encode(&module)), Ok(module));
    }
}

#[test]
fn a_file_of_version_1_has_only_the_first_47_opcodes() {
    for (opcode, (function, instruction)) in every_instruction().into_iter().enumerate() {
        let name = instruction.name();
        let module = module_with(function, instruction);
        let mut file = encode(&module);
        file[8] = 1;
        let fault = format!("function {function}: instruction 0: format version 1 has no `{name}`");
        let expected = if opcode < 47 { Ok(module) } else { Err(LoadError::Invalid(fault)) };
        assert_eq!(decode(&file), expected);
    }
}

#[test]
fn the_layout_is_the_documented_one() {
    let file = encode(&Module { strings: vec!["a".repeat(300)], ..module() });
    assert_eq!(file[..12], *b"\x89o42b\r\n\x1a\x02\0\0\0");
    assert_eq!(file, reseal(file.clone()));
    assert!(file[HEADER_SIZE..].starts_with(b"STRS\x30\x01\0\0\0\0\0\0\x01\xfb\x2c\x01aaa"));
}

#[test]
fn every_prefix_is_cut() {
    let file = encode(&module());
    for length in 0..file.len() {
        let expected = (length >= HEADER_SIZE).then_some(file.len() as u64);
        assert_eq!(
            decode(&file[..length]),
            Err(LoadError::Cut { length: length as u64, expected })
        );
    }
}

#[test]
fn every_flipped_bit_outside_the_version_is_damage() {
    let file = encode(&module());
    for bit in (0..file.len() * 8).filter(|bit| !(8..12).contains(&(bit / 8))) {
        let mut file = file.clone();
        file[bit / 8] ^= 1 << (bit % 8);
        assert!(matches!(decode(&file), Err(LoadError::Damaged(_))), "bit {bit}");
    }
}

#[test]
fn added_bytes_changed_line_ends_and_version_zero_are_damage() {
    let file = encode(&module());
    let longer = [&file[..], b"\n"].concat();
    let as_text = file.iter().copied().filter(|&byte| byte != b'\r').collect();
    let version_zero = [&file[..8], &[0], &file[9..]].concat();
    for file in [longer, as_text, version_zero] {
        assert!(matches!(decode(&file), Err(LoadError::Damaged(_))));
    }
}

#[test]
fn other_formats_are_foreign() {
    for file in [&b"\x7fELF\x02\x01\x01"[..], b"\x89PNG\r\n\x1a\n", b"\x1bLuaT", &[0; 24], &[0; 99]]
    {
        assert_eq!(decode(file), Err(LoadError::Foreign));
    }
}

#[test]
fn source_is_recognised_in_each_encoding() {
    for file in
        [&b"Print \"hi\"\r\n"[..], "\u{feff}Ä := 1".as_bytes(), b"\xff\xfeA\0", b"\xfe\xff\0A"]
    {
        assert_eq!(decode(file), Err(LoadError::Source));
    }
}

#[test]
fn a_later_version_section_or_native_is_newer() {
    let mut version = encode(&module());
    version[8] = 3;
    let added = reseal([encode(&module()), section(b"NEXT", b"")].concat());
    let native = encode(&Module { natives: vec!["teleport".into()], ..module() });
    for (file, need) in [(version, "version 3"), (added, "NEXT"), (native, "teleport")] {
        assert!(matches!(decode(&file), Err(LoadError::Newer(text)) if text.contains(need)));
    }
}

#[test]
fn the_name_of_an_unknown_native_is_escaped_and_cut() {
    let file = encode(&Module { natives: vec!["\x1b".repeat(100_000)], ..module() });
    let message = decode(&file).unwrap_err().to_string();
    assert!(message.len() < 500 && !message.contains('\x1b'), "{message:.600}");
}

#[test]
fn an_unknown_optional_section_is_skipped() {
    let file = reseal([encode(&module()), section(b"note", b"anything")].concat());
    assert_eq!(decode(&file), Ok(module()));
}

#[test]
fn malformed_sections_are_invalid() {
    let empty = section(b"STRS", &[0]);
    for (tag, replacement, fault) in [
        (b"STRS", vec![], "`STRS` is missing"),
        (b"STRS", empty.repeat(2), "`STRS` appears twice"),
        (b"STRS", section(b"STRS", &[0, 0]), "goes on after its table"),
        (b"STRS", section(b"STRS", &[1]), "ends before its table does"),
        (b"STRS", section(b"STRS", &[1, 1, 0xff]), "not UTF-8"),
        (b"STRS", empty, "key 0: there is no string 1"),
        (b"FUNC", section(b"FUNC", &[1, 0, 0, 0, 0, 0, 1, 250]), "unknown opcode"),
        (b"dbug", b"dbug\xff\xff\xff\xff\xff\xff\xff\xff".to_vec(), "runs past the end"),
        (b"dbug", b"db".to_vec(), "runs past the end"),
    ] {
        let error = decode(&file_with(tag, &replacement)).unwrap_err();
        assert!(matches!(&error, LoadError::Invalid(text) if text.contains(fault)), "{error}");
    }
}

#[test]
fn a_change_under_a_correct_checksum_is_refused_or_gives_a_module_that_can_be_listed() {
    let file = encode(&module());
    for position in HEADER_SIZE..file.len() {
        for byte in [0, 1, 2, 5, 40, 250, 251, 252, 253, 254, 255] {
            let mut file = file.clone();
            file[position] = byte;
            match decode(&reseal(file)) {
                Ok(module) => assert!(disassemble(&module).contains("function F0")),
                Err(error) => assert!(matches!(error, LoadError::Invalid(_) | LoadError::Newer(_))),
            }
        }
    }
}
