//! The o42a source of the types of a description, over the library's `rpl parts`.
//!
//! A description can name its members and statics anything but a name with a hyphen. So all that
//! this code refers to has one, or is reached from the root.

use std::fmt::Write;

use crate::rpl::records::{Item, Member, Record, Records, named_values};
use crate::rpl::resolve::Resolution;
use crate::rpl::tree::Tree;

const HEADER: &str = "\
Use object 'rpl parts' from 'Bytes' as 'rpl-parts'
Use object _from 'Bytes' as 'rpl-bytes'
Use object 'vector' from 'Collections' as 'rpl-vector'
";

/// Reading, decoding, writing and encoding. `FILE` stands for the type of the whole file.
const PHRASES: [&str; 4] = [
    r":Result :=> \\FILE` //link (
        ::Path :=< //string` //link
        $Rpl-name = path->>>
        $Rpl-0 = rpl-parts: decoded (
          Description = /rpl-description. Content = rpl-bytes: read bytes [rpl-name]. Name = rpl-name
        )->
        = FILE (Rpl-source = rpl-0)
      )
      <*> Result (<[]!> *Path. <* ~ *!> *Path)",
    r":Result :=> \\FILE` //link (
        ::Given :=< rpl-bytes: bytes` //link
        $Rpl-0 = rpl-parts: decoded (Description = /rpl-description. Content = given)->
        = FILE (Rpl-source = rpl-0)
      )
      <*> Result (<[]!> *Given. <* ~ *!> *Given)",
    r":Result :=> //void (
        ::Given :=< FILE` //link
        ::Path :=< //string` //link
        ::Again := //integer` //link = 0
        $Rpl-name = path->>>
        $Rpl-0 = rpl-parts: encoded (
          Description = /rpl-description. Whole file = given. Recomputes = again. Name = rpl-name
        )->
        Rpl-bytes: write bytes [rpl-0] to [rpl-name]
      )
      <*> Result (<[] | to...> *Given. <To...> (<[] | recomputed> *Path). <Recomputed!> Again = 1)",
    r":Result :=> rpl-parts: encoded (Description = /rpl-description. Whole file = FILE` //link)
      <*> Result (
        <[] | recomputed> *Whole file. <* ~ * | recomputed> *Whole file. <Recomputed!> Recomputes = 1
      )",
];

/// The name and the text of each file. Gives `None` if they need more than the room.
pub fn included(
    tree: &Tree,
    resolution: &Resolution,
    records: &Records,
    description: &str,
    mut room: usize,
) -> Option<Vec<(String, String)>> {
    let file = |name: &str, title: &str, body: &str| {
        (name.to_owned(), format!("{HEADER}{} {title}\n===\n{body}\n", capitalised(name)))
    };
    let quoted = description.replace('\\', "\\\\").replace('"', "\\\"");
    let mut files = vec![file(":Rpl-description", "::= //string", &format!("= \"{quoted}\""))];
    let source = Source { tree, resolution, records };
    for (name, body) in records.phrases.iter().zip(PHRASES) {
        let body = body.replace("FILE", &source.type_of(Item::Record(0), 0));
        files.push(file(name, "::=> //void", &body));
    }
    for record in &records.all {
        let body = source.record(record, room)?;
        room = room.checked_sub(body.len())?;
        files.push(file(&record.name, "::=> rpl-parts: record", &body));
    }
    Some(files)
}

fn capitalised(name: &str) -> String {
    let mut name = name.to_owned();
    name.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    name
}

struct Source<'t, 's> {
    tree: &'t Tree<'s>,
    resolution: &'t Resolution,
    records: &'t Records,
}

impl Source<'_, '_> {
    fn type_of(&self, item: Item, lists: usize) -> String {
        let item = match item {
            Item::Record(record) => format!("/{}", self.records.all[record].name),
            Item::Bytes => "rpl-bytes: bytes".to_owned(),
            _ => format!("//{}", word(item)),
        };
        item + &"` rpl-vector".repeat(lists)
    }

    fn record(&self, record: &Record, room: usize) -> Option<String> {
        let (mut body, mut writing) = (String::new(), String::new());
        for member in &record.members {
            body += &self.variable(member);
            writing += &written(member);
            if let Some((name, table)) = &member.names {
                // In the string, a member such as `length` would be hidden.
                let alias = format!("Rpl-named-{}", member.slot);
                writeln!(body, ":{alias} :- {}", member.name).ok()?;
                writeln!(body, "{} := //string (\n$Rpl-0 = {alias}->>>", capitalised(name)).ok()?;
                for (name, number) in named_values(self.tree, self.resolution, *table) {
                    writeln!(body, "Rpl-0 == {number}? = \"{name}\"").ok()?;
                }
                body += "native 'fail_because' [\"{v} has no name\", rpl-0, //void]\n)\n";
            }
            (body.len() <= room).then_some(())?;
        }
        Some(format!("{body}*Rpl-write (\n{writing})"))
    }

    /// A record that the program has made starts with the records and lists that it must have.
    fn variable(&self, member: &Member) -> String {
        let &Member { ref name, slot, item, lists, is_optional, .. } = member;
        let interface = self.type_of(item, lists);
        let otherwise = match is_optional || lists == 0 && !matches!(item, Item::Record(_)) {
            true => format!("Rpl-parts: absent [\"{name}\"]"),
            false => format!("= {interface} ()"),
        };
        format!(
            "{} := {interface}` //variable (\n\
             $Rpl-{lists} = rpl-source: part [{slot}]->, $Rpl-value = {}? = rpl-value\n\
             {otherwise}\n)\n",
            capitalised(name),
            self.read(item, lists),
        )
    }

    /// An expression for what lies at the spot whose local has the number of the lists.
    fn read(&self, item: Item, lists: usize) -> String {
        let own = self.type_of(item, lists);
        match (item, lists.checked_sub(1)) {
            (_, Some(inner)) => format!(
                "({own}` //link (\n\
                   $Rpl-all-{lists} = {own} ()\n\
                   $Rpl-count-{lists} = rpl-{lists}: count>>\n\
                   ``0 $ rpl-next-{lists} {{\n\
                     Rpl-next-{lists} >= rpl-count-{lists}?!\n\
                     $Rpl-{inner} = rpl-{lists}: part [rpl-next-{lists}]->\n\
                     Rpl-all-{lists}: add [{}]\n\
                     Rpl-next-{lists} +<< 1...\n\
                   }}\n\
                   = rpl-all-{lists}\n\
                 ))->",
                self.read(item, inner)
            ),
            (Item::Record(_), None) => format!("{own} (Rpl-source = rpl-0)"),
            (Item::Bytes, None) => "rpl-0: as bytes->".to_owned(),
            _ => format!("(\\rpl-0: as {})>>", word(item)),
        }
    }
}

fn word(item: Item) -> &'static str {
    match item {
        Item::Integer => "integer",
        Item::Float => "float",
        Item::String => "string",
        Item::Bytes => "bytes",
        Item::Record(_) => "record",
    }
}

/// The sentence that writes a member on the tape, if it is there. A false value leaves out one that
/// a file may lack, and is a failure for any other.
fn written(member: &Member) -> String {
    let &Member { ref name, slot, item, lists, is_optional, .. } = member;
    let is_number_or_text = lists == 0 && !matches!(item, Item::Bytes | Item::Record(_));
    let is_there = match (is_optional, is_number_or_text, lists) {
        (true, true, _) => format!("{name}->>>"),
        (true, false, _) => format!("{name}->, rpl-{lists}"),
        (false, _, 0) => format!("{name}->"),
        (false, ..) => format!("{name}->, (rpl-source; rpl-{lists}: size > 0)"),
    };
    let mut steps = format!("rpl-tape: add {} [rpl-0]", word(item));
    if lists == 0 && !is_number_or_text && !is_optional {
        steps = format!("rpl-0, {steps}");
    }
    for list in 1..=lists {
        let inner = list - 1;
        steps = format!("rpl-{list} {{$Rpl-{inner} = it, {steps}}}, rpl-tape: end");
    }
    format!("$Rpl-{lists} = {is_there}? Rpl-tape: add integer [{slot}], {steps}\n")
}
