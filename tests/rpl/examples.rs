//! The descriptions in `examples/rpl`, on files that other software has written, and on small ones
//! that show what is ordinary in each format. `RPL_ROUNDS` sets how many damaged ones are tried.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use o42a_vm::Program;
use serde_json::{Value, json};

use crate::{Run, compiled};

pub const WAD: &str = include_str!("../../examples/rpl/wad.rpl");

/// Each description, with the ending of its files.
const FORMATS: [(&str, &str); 9] = [
    ("wav", ".wav"),
    ("riff", "_bits.wav"),
    ("bmp", ".bmp"),
    ("bmp_raw", "rgb.bmp"),
    ("png", ".png"),
    ("midi", ".mid"),
    ("zip", ".zip"),
    ("elf", ".elf"),
    ("wad", ".wad"),
];

/// Their sizes are unknown or wrong, or they lack their last padding.
const IMPERFECT: [&str; 4] =
    ["streamed.wav", "short_riff_size.wav", "8_bits.wav", "no_pixel_size.bmp"];

#[derive(Clone, Copy)]
struct Format(&'static Program);

fn format(name: &str) -> Format {
    static PROGRAMS: [OnceLock<Program>; FORMATS.len()] = [const { OnceLock::new() }; _];
    let path = format!("{}/examples/rpl/{name}.rpl", env!("CARGO_MANIFEST_DIR"));
    let index = FORMATS.iter().position(|it| it.0 == name).unwrap();
    Format(PROGRAMS[index].get_or_init(|| compiled(&fs::read_to_string(path).unwrap())))
}

impl Format {
    fn export(self, file: &[u8]) -> Run {
        Run::new(&["export", "in"], file).of(self.0)
    }

    fn import(self, json: impl ToString) -> Run {
        Run::new(&["import", "in", "out"], json.to_string()).of(self.0)
    }

    #[track_caller]
    fn recomputed(self, json: impl ToString) -> Vec<u8> {
        Run::new(&["import", "--recompute", "in", "out"], json.to_string())
            .of(self.0)
            .built()
            .to_vec()
    }

    /// The JSON of the file that `--recompute` builds, which must deserve no warning.
    #[track_caller]
    fn rebuilt(self, json: &Value) -> Value {
        let ran = self.export(&self.recomputed(json));
        assert_eq!(ran.errors, "");
        ran.json()
    }
}

fn folder() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rpl/files"))
}

fn file(name: &str) -> Vec<u8> {
    fs::read(folder().join(name)).unwrap()
}

fn samples() -> Vec<(Format, String)> {
    let entries = fs::read_dir(folder()).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    let of = |(name, ending)| {
        names
            .iter()
            .filter(move |it| it.ends_with(ending))
            .map(move |it| (format(name), it.clone()))
    };
    FORMATS.into_iter().flat_map(of).collect()
}

fn number_at(file: &[u8], offset: usize) -> usize {
    u32::from_le_bytes(file[offset..offset + 4].try_into().unwrap()) as usize
}

fn array(json: &mut Value) -> &mut Vec<Value> {
    json.as_array_mut().unwrap()
}

fn chunk<'j>(sound: &'j mut Value, id: &str) -> &'j mut Value {
    &mut array(&mut sound["Riff"]["xchunks"]).iter_mut().find(|it| it["xid"] == id).unwrap()["xcontent"]
}

#[test]
fn export_then_import_gives_the_same_bytes() {
    for (format, name) in samples() {
        let exported = format.export(&file(&name));
        assert_eq!(
            exported.errors.is_empty(),
            name != "short_riff_size.wav",
            "{name}: {}",
            exported.errors
        );
        assert_eq!(format.import(&exported.output).built(), file(&name), "{name}");
        let is_same = format.recomputed(&exported.output) == file(&name);
        assert_eq!(is_same, !IMPERFECT.contains(&&*name), "{name}");
    }
}

#[test]
fn a_damaged_file_is_refused_with_a_place_or_comes_back_whole() {
    let (samples, mut whole) = (samples(), 0);
    let rounds = std::env::var("RPL_ROUNDS").map_or(24, |rounds| rounds.parse().unwrap());
    for seed in 0..rounds {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (format, name) = rng.choice(&samples).unwrap();
        let mut bytes = file(name);
        let at = rng.usize(..bytes.len());
        match rng.u8(..6) {
            0 => bytes.truncate(at),
            1 => bytes.extend([7; 3]),
            2 => bytes[at] = rng.choice([0, 0x80, 0xff]).unwrap(),
            _ => bytes[at] ^= 1 << rng.u8(..8),
        }
        let exported = format.export(&bytes);
        if exported.status != 0 {
            exported.refused(1, &[" at offset "]);
            continue;
        }
        whole += 1;
        let imported = format.import(&exported.output);
        assert_eq!((imported.status, &*imported.errors), (0, ""), "{name}, seed {seed}");
        assert_eq!(imported.built(), bytes, "{name}, seed {seed}");
    }
    assert!(whole > rounds / 5, "only {whole} files were exported");
}

#[test]
fn a_file_that_is_cut_in_its_content_is_refused() {
    for (name, sample) in [
        ("wav", "16_bits.wav"),
        ("bmp", "rgb.bmp"),
        ("png", "texts.png"),
        ("midi", "tune.mid"),
        ("wad", "level.wad"),
    ] {
        let bytes = file(sample);
        for length in [3, 30, bytes.len() - 3] {
            format(name).export(&bytes[..length]).refused(1, &[" at offset ", "truncated"]);
        }
    }
    format("wav").export(&file("16_bits.wav")[..36]).refused(1, &["exists(last(Sound))"]);
}

#[test]
fn samples_are_numbers_in_every_form_of_wav() {
    let whole = json!([0, 1000, -1000, 32767]);
    for (name, samples) in [
        ("fact_chunk.wav", &json!([0.0, 0.5, -0.25])),
        ("big_endian.wav", &whole),
        ("streamed.wav", &whole),
        ("short_riff_size.wav", &whole),
    ] {
        let mut sound = format("wav").export(&file(name)).json();
        assert_eq!(chunk(&mut sound, "data")["xsamples"], *samples, "{name}");
    }
    let warning = format("wav").export(&file("short_riff_size.wav")).errors;
    assert!(warning.starts_with("warning: Riff.xsize at offset 4: it is 40, but should be 44"));
}

#[test]
fn a_longer_sound_gets_its_sizes() {
    let wav = format("wav");
    let mut sound = wav.export(&file("16_bits.wav")).json();
    array(&mut chunk(&mut sound, "data")["xsamples"]).extend([json!(-2), json!(3.0)]);
    wav.import(&sound).refused(1, &["Chunk.xcontent at offset 44", "conflict", "--recompute"]);
    let built = wav.recomputed(&sound);
    assert_eq!((number_at(&built, 4), number_at(&built, 40)), (built.len() - 8, built.len() - 44));
    assert_eq!(built[44..], [&file("16_bits.wav")[44..], &[0xfe, 0xff, 3, 0]].concat());

    let mut large = wav.export(&file("rf64.wav")).json();
    array(&mut chunk(&mut large, "data")["xsamples"]).push(json!(1));
    let mut large = wav.rebuilt(&large);
    assert_eq!(large["Riff"]["xsize"], u32::MAX);
    assert_eq!(
        [&chunk(&mut large, "ds64")["xsound_size"].clone(), &chunk(&mut large, "ds64")["xframes"]],
        [21, 7]
    );
}

#[test]
fn a_sound_may_come_before_its_format() {
    let wav = format("wav");
    let given = json!({"Riff": {"xchunks": [
        {"xid": "data", "xcontent": {"xsamples": [1, -2, 3]}},
        {"xid": "fmt ", "xcontent": {"xcoding": "pcm", "xchannels": 1, "xrate": 8000, "xbits": 36}},
    ]}});
    let built = wav.import(&given).built().to_vec();
    assert_eq!((number_at(&built, 16), &built[36..40]), (15, &b"fmt "[..]));
    let mut sound = wav.export(&built).json();
    assert_eq!(chunk(&mut sound, "data")["xsamples"], json!([1, -2, 3]));
    assert_eq!(chunk(&mut sound, "fmt ")["xbyte_rate"], 40000);
}

#[test]
fn a_wider_image_gets_its_sizes_and_padding_and_stays_top_down() {
    let bmp = format("bmp");
    let mut image = bmp.export(&file("top_down.bmp")).json();
    image["Bmp"]["Pixels"]["xrows"] = json!(vec![json!({"xpixels": vec!["0000ff"; 6]}); 3]);
    let built = bmp.recomputed(&image);
    assert_eq!([2, 10, 18, 22, 34].map(|at| number_at(&built, at) as i32), [114, 54, 6, -3, 60]);
    assert_eq!(built[69..77], [0, 0, 0xff, 0, 0, 0, 0, 0xff]);
}

#[test]
fn run_length_data_is_runs() {
    let runs = json!([
        {"xcount": 3, "xrepeated": [1, 0]},
        {"xcount": 0, "xescape": 5, "xpixels": [1, 0, 1, 1, 1], "xspare": null, "xpad": null},
        {"xcount": 0, "xescape": "move", "xright": 0, "xup": 1},
        {"xcount": 0, "xescape": "end_of_image"},
    ]);
    let colour = json!({"xblue": 1, "xgreen": 2, "xred": 3});
    let info = json!({"xwidth": 8, "xheight": 2, "xbits": 4, "xcompression": "rle4"});
    let head = json!({"Info": info, "xpalette": [colour, colour]});
    let image = json!({"Bmp": {"Head": head, "Pixels": {"xruns": runs}}});
    let built = format("bmp").recomputed(&image);
    assert_eq!(built[62..], [3, 0x10, 0, 5, 0x10, 0x11, 0x10, 0, 0, 2, 0, 1, 0, 1]);
    assert_eq!(format("bmp").export(&built).json()["Bmp"]["Pixels"]["xruns"], runs);
}

#[test]
fn edited_rows_get_a_new_stream_and_new_checksums() {
    let png = format("png");
    let mut image = png.export(&file("interlaced.png")).json();
    image["Image"]["xpasses"][6]["xrows"][0]["xbytes"] = json!("123400");
    png.import(&image).refused(1, &["Chunk.x", "conflict", "--recompute"]);
    assert_eq!(png.rebuilt(&image)["Image"], image["Image"]);

    let mut bytes = file("texts.png");
    bytes[19] ^= 1;
    png.export(&bytes).refused(1, &["Chunk.xcrc at offset 29", "`crc32(xtype, xdata)` gives"]);
}

#[test]
fn events_have_running_status_and_lengths_that_grow() {
    let midi = format("midi");
    let mut song = midi.export(&file("tune.mid")).json();
    let events = &mut song["Midi"]["xchunks"][0]["xcontent"];
    assert_eq!(
        events[7],
        json!({"xdelta": 200, "xrunning": "note_on", "xmessage": {"xnote": 64, "xvelocity": 64}})
    );
    events[0]["xmeta"]["xvalue"] = json!("x".repeat(200));
    assert_eq!(midi.recomputed(&song)[22..28], [0, 0xff, 3, 0x81, 0x48, b'x']);
}

#[test]
fn an_archive_takes_new_content_and_new_files() {
    for name in ["deflated.zip", "streamed.zip"] {
        let mut archive = format("zip").export(&file(name)).json();
        let entries = array(&mut archive["Zip"]["Directory"]["xentries"]);
        entries[0]["xlocal"]["xbody"]["xcontent"] = json!("313233343536373839");
        entries.push(json!({"xname": "new", "xlocal": {"xbody": {"xcontent": "6869"}}}));
        let again = format("zip").rebuilt(&archive);
        let entries = &again["Zip"]["Directory"]["xentries"];
        assert_eq!(
            [&entries[0]["xcrc"], &entries[0]["xsize"], &again["Zip"]["End"]["xcount"]],
            [0xcbf43926u32, 9, 5]
        );
        assert_eq!(entries[4]["xlocal"]["xbody"]["xcontent"], "6869");
    }
}

#[test]
fn sections_and_symbols_have_their_names() {
    for name in ["object.elf", "object32.elf"] {
        let mut program = format("elf").export(&file(name)).json();
        let table = array(&mut program["Elf"]["Sections"]["xall"])
            .iter_mut()
            .find(|it| it["xname"] == ".symtab");
        let symbol = array(&mut table.unwrap()["xcontent"])
            .iter_mut()
            .find(|it| it["xname"] == "counter")
            .unwrap();
        assert_eq!((&symbol["xinfo"]["xtype"], &symbol["xsize"]), (&json!("object"), &json!(4)));
        symbol["xname"] = json!("changed");
        format("elf").import(&program).refused(1, &["conflict"]);
    }
}

#[test]
fn lumps_come_and_go_with_their_entries_and_the_filler_stays() {
    let wad = format("wad");
    let mut archive = wad.export(&file("filler.wad")).json();
    assert_eq!(archive["Filler"], json!([{"at": 15, "data": "55"}]));
    archive["Lump"][0]["data"] = json!("61");
    array(&mut archive["Lump"]).push(json!({"name": "DEMO1", "data": "6d02"}));
    assert_eq!(wad.recomputed(&archive)[12..20], *b"aUdefgm\x02");
    array(&mut archive["Lump"]).remove(0);
    array(&mut archive["Lump"]).reverse();
    archive["Lump"][1]["name"] = json!("RENAMED");
    assert_eq!(wad.rebuilt(&archive)["Lump"], archive["Lump"]);
}

#[test]
fn an_archive_is_built_from_its_lumps_alone() {
    let mut archive = format("wad").export(&file("level.wad")).json();
    array(&mut archive["Lump"]).push(json!({"name": "DEMO1", "data": "6d02"}));
    let given = json!({"Header": {"xkind": "PWAD"}, "Lump": archive["Lump"]});
    let again = format("wad").export(format("wad").import(&given).built()).json();
    assert_eq!(again["Lump"], given["Lump"]);
    assert_eq!(
        again["Directory"]["xentries"][3],
        json!({"xat": 100, "xsize": 2, "xname": "DEMO1"})
    );
}

#[test]
fn a_name_ends_at_its_nul() {
    let archive = format("wad").export(&file("junk_after_name.wad")).json();
    assert_eq!(archive["Lump"][0]["name"], "TWO");
    assert_eq!(
        archive["Directory"]["xentries"][0],
        json!({"xat": 12, "xsize": 4, "xname": "TWO", "xname$junk": "deadc078"})
    );
}

#[test]
fn what_recomputing_passes_over_in_a_directory_gets_a_warning() {
    let wad = format("wad");
    let archive = wad.export(&file("level.wad")).json();
    let warning = |edit: fn(&mut Value)| {
        let mut archive = archive.clone();
        edit(&mut archive["Directory"]["xentries"]);
        let ran = Run::new(&["import", "--recompute", "in", "out"], archive.to_string()).of(wad.0);
        assert_eq!(ran.status, 0);
        ran.errors
    };
    assert_eq!(warning(|_| ()), "");
    assert_eq!(warning(|entries| *entries = Value::Null), "");
    assert_eq!(
        warning(|entries| entries[1]["xname"] = json!("ITEMS")),
        "warning: `Directory.xentries` loses the entries that match no `Lump`: [\"ITEMS\"]\n  \
         to add, remove, move or rename one, edit `Lump`\n"
    );
    let swapped = warning(|entries| entries.as_array_mut().unwrap().swap(1, 2));
    assert!(swapped.contains("takes the order of `Lump`"), "{swapped}");
}
