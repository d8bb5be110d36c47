//! The descriptions in `examples/rpl`, on the files that `other_software` has kept.

use serde_json::{Value, json};

use crate::{Run, compiled, export, import};

const WAV: &str = include_str!("../../examples/rpl/wav.rpl");
const RIFF: &str = include_str!("../../examples/rpl/riff.rpl");
const BMP: &str = include_str!("../../examples/rpl/bmp.rpl");
const BMP_RAW: &str = include_str!("../../examples/rpl/bmp_raw.rpl");
pub const WAD: &str = include_str!("../../examples/rpl/wad.rpl");

const SOUND: &[u8] = include_bytes!("files/16_bits.wav");
const ODD_SOUND: &[u8] = include_bytes!("files/8_bits.wav");
const IMAGE: &[u8] = include_bytes!("files/rgb.bmp");
const LEVEL: &[u8] = include_bytes!("files/level.wad");

const PAIRS: [(&str, &[u8]); 7] = [
    (WAV, SOUND),
    (WAV, ODD_SOUND),
    (RIFF, ODD_SOUND),
    (BMP, IMAGE),
    (BMP_RAW, IMAGE),
    (BMP, include_bytes!("files/1.bmp")),
    (WAD, LEVEL),
];

fn leave_out(json: &mut Value, pointers: &[&str]) {
    for pointer in pointers {
        json.pointer_mut(pointer).unwrap().take();
    }
}

fn number_at(file: &[u8], offset: usize) -> usize {
    u32::from_le_bytes(file[offset..offset + 4].try_into().unwrap()) as usize
}

#[test]
fn export_then_import_gives_the_same_bytes() {
    for (source, file) in PAIRS {
        let exported = export(source, file);
        assert_eq!(exported.errors, "");
        assert_eq!(import(source, exported.output).built(), file);
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for (source, file) in PAIRS {
        let program = compiled(source);
        for length in 0..file.len() {
            let ran = Run::new(&["export", "in"], &file[..length]).of(&program);
            ran.refused(1, &[" at offset ", "truncated"]);
        }
    }
}

#[test]
fn a_longer_sound_gets_its_sizes() {
    let mut json = export(WAV, SOUND).json();
    json["Wave"]["Sound"]["xsamples"].as_array_mut().unwrap().extend([json!(-2), json!(3)]);
    import(WAV, &json).refused(1, &["Sound.size at offset 44", "conflict"]);
    leave_out(&mut json, &["/Riff/xsize", "/Wave/xsound_size"]);
    let ran = import(WAV, json);
    let file = ran.built();
    assert_eq!((number_at(file, 4), number_at(file, 40)), (file.len() - 8, file.len() - 44));
    assert_eq!(file[44..], [&SOUND[44..], &[0xfe, 0xff, 3, 0]].concat());
}

#[test]
fn a_wider_image_gets_its_sizes_and_padding() {
    let mut json = export(BMP, IMAGE).json();
    json["Bmp"]["Pixels"]["xrows"] =
        json!([{"xpixels": vec!["0000ff"; 6]}, {"xpixels": vec!["ff0000"; 6]}]);
    leave_out(
        &mut json["Bmp"]["Head"],
        &["/xfile_size", "/Info/xwidth", "/Info/xheight", "/Info/xpixels_size"],
    );
    let ran = import(BMP, json);
    let file = ran.built();
    assert_eq!([2, 10, 18, 22, 34].map(|offset| number_at(file, offset)), [94, 54, 6, 2, 40]);
    assert_eq!(file[69..77], [0, 0, 0xff, 0, 0, 0xff, 0, 0]);
}

#[test]
fn an_added_lump_gets_its_entry() {
    let mut json = export(WAD, LEVEL).json();
    json["Lump"].as_array_mut().unwrap().push(json!({"name": "DEMO1", "data": "6d02"}));
    leave_out(&mut json, &["/Directory", "/Header/xcount", "/Header/xdirectory_at"]);
    let again = export(WAD, import(WAD, &json).built()).json();
    assert_eq!(again["Lump"], json["Lump"]);
    assert_eq!(
        again["Directory"]["xentries"][3],
        json!({"xat": 100, "xsize": 2, "xname": "DEMO1"})
    );
}
