//! Changes what a description says, and leaves its objects whole.
//!
//! Nearly any change to the code of a description makes it fail to load. These changes get past
//! that, and bring the engine descriptions that the compiler would have refused.

use fastrand::Rng;
use o42a_bytecode::{GlobalId, Instruction, KeyId, Module, Scalar, StringId};

use super::CONSTANTS;

const KEYS: &[&str] =
    &["base", "size", "name", "align", "endian", "sign", "encoding", "padding", "xa", ":follows"];
const VALUES: &[&str] = &["expand", "big", "signed", "utf16be", "latin1", "2 KiB", "00ff", "é", ""];
/// A word is replaced by another of its family.
const FAMILIES: [&[&str]; 5] = [
    &["static", "number", "string", "bin", "data"],
    &["struct", "keystruct", "implied"],
    &["list", "range", "open", "failure"],
    KEYS,
    VALUES,
];

/// The module still verifies afterwards.
pub fn reword(module: &mut Module, random: &mut Rng) {
    for _ in 0..50 {
        let done = match random.u8(..16) {
            0 => rename_key(module, random),
            1 => drop_member(module, random),
            _ => change_constant(module, random),
        };
        if done.is_some() {
            return;
        }
    }
}

fn rename_key(module: &mut Module, random: &mut Rng) -> Option<()> {
    let name = random.choice(&mut module.keys)?.name.as_mut()?;
    *name = another_word(&mut module.strings, *name, random)?;
    Some(())
}

/// Spares the fields that describe their owner.
fn drop_member(module: &mut Module, random: &mut Rng) -> Option<()> {
    let members = &mut random.choice(&mut module.layers)?.members;
    let at = random.choice(0..members.len())?;
    let name = module.keys[members[at].key.index()].name?;
    (!module.strings[name.index()].starts_with(':')).then(|| _ = members.remove(at))
}

/// Changes a string, a number, or where a link leads.
fn change_constant(module: &mut Module, random: &mut Rng) -> Option<()> {
    let function = random.choice(&mut module.functions)?;
    match random.choice(&mut function.code)? {
        Instruction::String { text, .. } => {
            *text = another_word(&mut module.strings, *text, random)?;
        }
        Instruction::BoxInteger { from, .. } => {
            let number = if random.bool() { random.i64(0..9) } else { random.choice(CONSTANTS)? };
            *from = Scalar::Constant(number);
        }
        Instruction::Global { global, .. } => {
            *global = GlobalId(random.u32(..module.globals.len() as u32));
        }
        Instruction::Lookup { key, .. } => *key = KeyId(random.u32(..module.keys.len() as u32)),
        _ => return None,
    }
    Some(())
}

fn another_word(strings: &mut Vec<String>, word: StringId, random: &mut Rng) -> Option<StringId> {
    let word = strings[word.index()].as_str();
    let any = random.choice(strings.iter())?.trim_start_matches(['.', '{', ':']);
    let other = match FAMILIES.iter().find(|family| family.contains(&word)) {
        Some(family) => random.choice(*family)?.to_string(),
        None if word.starts_with([':', '@']) => return None,
        None if word.starts_with(['.', '{']) => format!("{}{any}", random.choice(['.', '.', '{'])?),
        None if random.bool() => any.to_owned(),
        None => random.choice([KEYS, VALUES].concat())?.to_owned(),
    };
    strings.push(other);
    Some(StringId(strings.len() as u32 - 1))
}
