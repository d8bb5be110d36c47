//! The `.o42b` file: a header, then tagged sections, as `docs/bytecode.md` lays them out. Only this
//! module knows about bincode.
//!
//! Lengths are never trusted. Text is borrowed from the file before it is copied, and serde
//! reserves at most a megabyte for a list before it has seen the elements.

use std::collections::HashMap;

use bincode::config::{self, Configuration};
use bincode::error::DecodeError;
use serde::{Deserialize, Serialize};

use crate::error::LoadError;
use crate::instruction::OPCODES;
use crate::module::{DebugInfo, Export, FunctionInfo, Module};
use crate::verify::verify;

/// The version of the format that `encode` writes, and the latest that `decode` reads.
pub const FORMAT_VERSION: u32 = 2;

/// How many opcodes each version has, from version 1 on. They are the first of the table.
pub const OPCODE_COUNTS: [usize; FORMAT_VERSION as usize] = [47, 65];

/// How every file starts. A transfer as text would alter it.
pub const MAGIC: [u8; 8] = *b"\x89o42b\r\n\x1a";
const HEADER_SIZE: usize = 24;
const ENCODING: Configuration = config::standard();

type Tag = [u8; 4];

const STRINGS: Tag = *b"STRS";
const NATIVES: Tag = *b"NATV";
const KEYS: Tag = *b"KEYS";
const LAYERS: Tag = *b"LAYR";
const CLASSES: Tag = *b"CLAS";
const SELECTORS: Tag = *b"SELS";
const GLOBALS: Tag = *b"GLOB";
const FUNCTIONS: Tag = *b"FUNC";
const BARE: Tag = *b"BARE";
const ENTRY: Tag = *b"ENTR";
const EXPORTS: Tag = *b"EXPO";
const INTERFACE: Tag = *b"HOST";
const DEBUG: Tag = *b"dbug";

const EXCERPTS: Tag = *b"excp";

const KNOWN: [Tag; 14] = [
    STRINGS, NATIVES, KEYS, LAYERS, CLASSES, SELECTORS, GLOBALS, FUNCTIONS, BARE, ENTRY, EXPORTS,
    INTERFACE, DEBUG, EXCERPTS,
];

/// Gives the bytes of the module's file. It does not verify the module.
pub fn encode(module: &Module) -> Vec<u8> {
    let mut body = Vec::new();
    write_section(&mut body, STRINGS, &module.strings);
    write_section(&mut body, NATIVES, &module.natives);
    write_section(&mut body, KEYS, &module.keys);
    write_section(&mut body, LAYERS, &module.layers);
    write_section(&mut body, CLASSES, &module.classes);
    write_section(&mut body, SELECTORS, &module.selectors);
    write_section(&mut body, GLOBALS, &module.globals);
    write_section(&mut body, FUNCTIONS, &module.functions);
    write_section(&mut body, BARE, &module.bare);
    write_section(&mut body, ENTRY, &module.entry);
    write_section(&mut body, EXPORTS, &module.exports);
    module.interface.iter().for_each(|it| write_section(&mut body, INTERFACE, it));
    if let Some(debug) = &module.debug {
        write_section(&mut body, DEBUG, debug);
        if !debug.excerpts.is_empty() {
            write_section(&mut body, EXCERPTS, &(&debug.excerpts, &debug.layer_excerpts));
        }
    }
    seal(&body)
}

/// Reads a file and verifies its module.
pub fn decode(bytes: &[u8]) -> Result<Module, LoadError> {
    let (version, body) = unseal(bytes)?;
    let sections = Sections::split(body)?;
    let exports: Vec<(&str, _)> = sections.read(EXPORTS)?;
    let module = Module {
        strings: owned(sections.read(STRINGS)?),
        natives: owned(sections.read(NATIVES)?),
        keys: sections.read(KEYS)?,
        layers: sections.read(LAYERS)?,
        classes: sections.read(CLASSES)?,
        selectors: sections.read(SELECTORS)?,
        globals: sections.read(GLOBALS)?,
        functions: sections.read(FUNCTIONS)?,
        bare: sections.read(BARE)?,
        entry: sections.read(ENTRY)?,
        exports: exports
            .into_iter()
            .map(|(name, function)| Export { name: name.to_owned(), function })
            .collect(),
        interface: sections
            .0
            .contains_key(&INTERFACE)
            .then(|| sections.read(INTERFACE))
            .transpose()?,
        debug: sections.0.contains_key(&DEBUG).then(|| read_debug(&sections)).transpose()?,
    };
    check_opcodes(&module, version)?;
    verify(&module)?;
    Ok(module)
}

/// Refuses what a VM of the file's own version could not read.
fn check_opcodes(module: &Module, version: u32) -> Result<(), LoadError> {
    let later = &OPCODES[OPCODE_COUNTS[version as usize - 1]..];
    for (index, function) in module.functions.iter().enumerate() {
        for (position, instruction) in function.code.iter().enumerate() {
            let name = instruction.name();
            if later.iter().any(|opcode| opcode.name == name) {
                return Err(LoadError::Invalid(format!(
                    "function {index}: instruction {position}: format version {version} has no \
                     `{name}`"
                )));
            }
        }
    }
    Ok(())
}

fn read_debug(sections: &Sections<'_>) -> Result<DebugInfo, LoadError> {
    let (files, keys, layers, globals, functions, names, places): (
        _,
        _,
        _,
        _,
        Vec<(&str, _)>,
        _,
        _,
    ) = sections.read(DEBUG)?;
    let (excerpts, layer_excerpts) = match sections.0.contains_key(&EXCERPTS) {
        true => sections.read(EXCERPTS)?,
        false => Default::default(),
    };
    Ok(DebugInfo {
        excerpts,
        layer_excerpts,
        files: owned(files),
        keys: owned(keys),
        layers: owned(layers),
        globals: owned(globals),
        functions: functions
            .into_iter()
            .map(|(name, places)| FunctionInfo { name: name.to_owned(), places })
            .collect(),
        names: owned(names),
        places,
    })
}

/// Decoding a `String` directly would allocate its claimed length before reading any of it.
fn owned(texts: Vec<&str>) -> Vec<String> {
    texts.into_iter().map(str::to_owned).collect()
}

fn write_section(body: &mut Vec<u8>, tag: Tag, table: &impl Serialize) {
    let content = bincode::serde::encode_to_vec(table, ENCODING)
        .expect("the tables hold only what bincode can encode");
    body.extend(tag);
    body.extend((content.len() as u64).to_le_bytes());
    body.extend(content);
}

/// Puts the header before the sections.
fn seal(body: &[u8]) -> Vec<u8> {
    let length = (body.len() as u64).to_le_bytes();
    let checksum = crc32fast::hash(body).to_le_bytes();
    [&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &length, &checksum, body].concat()
}

/// Checks the header, and gives the version and what follows the header.
fn unseal(bytes: &[u8]) -> Result<(u32, &[u8]), LoadError> {
    let damaged = |sign: &str| Err(LoadError::Damaged(sign.to_owned()));
    let cut = |expected| LoadError::Cut { length: bytes.len() as u64, expected };

    let mut rest = bytes;
    let magic: Option<[u8; 8]> = take(&mut rest);
    let version = take(&mut rest).map(u32::from_le_bytes);
    let length = take(&mut rest).map(u64::from_le_bytes);
    let checksum = take(&mut rest).map(u32::from_le_bytes);
    // A body that fits its checksum shows that a wrong field of the header is mere damage.
    let intact = bytes.len() > HEADER_SIZE && checksum == Some(crc32fast::hash(rest));

    if magic != Some(MAGIC) {
        return if MAGIC.starts_with(bytes) {
            Err(cut(None))
        } else if intact || bytes.starts_with(&MAGIC[..5]) {
            damaged("its first bytes have changed, as when a file is copied as text")
        } else if is_text(bytes) {
            Err(LoadError::Source)
        } else {
            Err(LoadError::Foreign)
        };
    }
    match version {
        Some(0) => return damaged("there is no format version 0"),
        Some(version) if version > FORMAT_VERSION => {
            return Err(LoadError::Newer(format!(
                "it has format version {version}, and this VM reads up to {FORMAT_VERSION}"
            )));
        }
        _ => {}
    }
    let Some((version, length)) = version.zip(length).filter(|_| bytes.len() >= HEADER_SIZE) else {
        return Err(cut(None));
    };
    let present = rest.len() as u64;
    match intact {
        true if present == length => Ok((version, rest)),
        true => damaged("its header gives the wrong length"),
        false if present < length => Err(cut(Some(length.saturating_add(HEADER_SIZE as u64)))),
        false if present > length => damaged("it is longer than its header says"),
        false => damaged("its checksum does not match"),
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

/// Whether the bytes are in an encoding that the compiler accepts for source.
fn is_text(bytes: &[u8]) -> bool {
    let is_plain = |text: &str| text.chars().all(|each| !each.is_control() || each.is_whitespace());
    bytes.starts_with(b"\xff\xfe")
        || bytes.starts_with(b"\xfe\xff")
        || str::from_utf8(bytes).is_ok_and(is_plain)
}

/// The content of each known section of a file.
struct Sections<'a>(HashMap<Tag, &'a [u8]>);

impl<'a> Sections<'a> {
    fn split(mut body: &'a [u8]) -> Result<Self, LoadError> {
        let mut sections = HashMap::new();
        while !body.is_empty() {
            let (tag, content) = Self::take_one(&mut body).ok_or_else(|| {
                LoadError::Invalid("a section runs past the end of the file".to_owned())
            })?;
            if KNOWN.contains(&tag) {
                if sections.insert(tag, content).is_some() {
                    return Err(bad_section(tag, "appears twice"));
                }
            } else if !tag[0].is_ascii_lowercase() {
                let tag = tag.escape_ascii();
                return Err(LoadError::Newer(format!("it has the unknown section `{tag}`")));
            }
        }
        Ok(Self(sections))
    }

    fn take_one(body: &mut &'a [u8]) -> Option<(Tag, &'a [u8])> {
        let tag = take(body)?;
        let length = usize::try_from(u64::from_le_bytes(take(body)?)).ok()?;
        Some((tag, body.split_off(..length)?))
    }

    fn read<T: Deserialize<'a>>(&self, tag: Tag) -> Result<T, LoadError> {
        let content = self.0.get(&tag).ok_or_else(|| bad_section(tag, "is missing"))?;
        let fault = match bincode::serde::borrow_decode_from_slice(content, ENCODING) {
            Ok((table, used)) if used == content.len() => return Ok(table),
            Ok(_) => "goes on after its table",
            Err(DecodeError::UnexpectedEnd { .. } | DecodeError::OutsideUsizeRange(_)) => {
                "ends before its table does"
            }
            Err(DecodeError::Utf8 { .. }) => "holds text that is not UTF-8",
            Err(_) => "holds an unknown opcode or a malformed value",
        };
        Err(bad_section(tag, fault))
    }
}

fn bad_section(tag: Tag, fault: &str) -> LoadError {
    LoadError::Invalid(format!("the section `{}` {fault}", tag.escape_ascii()))
}
