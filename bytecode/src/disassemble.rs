//! Lists a module as text for people to read.
//!
//! An instruction is written from its operands alone, as `outputs = name inputs -> label`, so a
//! new one needs nothing here. The module may be one that the verifier refuses: an index that
//! points nowhere is shown without a name. Names are escaped and cut where they are used, so no
//! file can drive the terminal or make a listing out of proportion to its size.

use std::collections::HashSet;
use std::fmt::{self, Formatter};
use std::iter;

use crate::instruction::Instruction;
use crate::interface::{Base, Interface, Passed};
use crate::module::{Class, DebugInfo, Entry, Function, Layer, Module, RegisterFile, Signature};
use crate::operand::{Operand, Scalar, Table};
use crate::operator::UnaryOp;

/// The most characters shown of a name or a string where it is used.
const LONGEST_NAME: usize = 60;
/// The most definitions shown of those that an instruction is inlined through.
const DEEPEST_PLACE: usize = 6;

/// Lists the tables and the code, with names and source lines unless the module is stripped.
pub fn disassemble(module: &Module) -> String {
    let stripped = DebugInfo::default();
    Listing { module, debug: module.debug.as_ref().unwrap_or(&stripped) }.to_string()
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "(scalars {}, refs {})", self.scalars, self.refs)?;
        match self.result {
            None => Ok(()),
            Some(RegisterFile::Scalar) => write!(f, " -> scalar"),
            Some(RegisterFile::Ref) => write!(f, " -> ref"),
        }
    }
}

struct Listing<'a> {
    module: &'a Module,
    debug: &'a DebugInfo,
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_tables(f)?;
        for (index, function) in (0..).zip(&self.module.functions) {
            self.write_function(f, index, function)?;
        }
        Ok(())
    }
}

impl Listing<'_> {
    fn write_tables(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let module = self.module;
        let function = |index| self.item(Table::Functions, index);
        match module.entry {
            Entry::Program(entry) => writeln!(f, "program {}", function(entry.0))?,
            Entry::Description(entry) => writeln!(f, "description {}", function(entry.0))?,
        }
        for export in module.exports.iter().filter(|it| !it.name.is_empty()) {
            writeln!(f, "export {:?} = {}", export.name, function(export.function.0))?;
        }
        module.interface.iter().try_for_each(|it| self.write_interface(f, it))?;
        let bare = [module.bare.void, module.bare.integer, module.bare.float, module.bare.string];
        for (kind, class) in ["void", "integer", "float", "string"].into_iter().zip(bare) {
            writeln!(f, "bare {kind} = {}", self.item(Table::Classes, class.0))?;
        }
        for (index, text) in module.strings.iter().enumerate() {
            writeln!(f, "string {index} = {text:?}")?;
        }
        for (index, key) in (0..).zip(&module.keys) {
            write!(f, "key {}", self.item(Table::Keys, index))?;
            if let Some(name) = key.name {
                write!(f, ", named {}", self.item(Table::Strings, name.0))?;
            }
            writeln!(f, "{}", if key.remembered { ", remembered" } else { "" })?;
        }
        for (index, global) in (0..).zip(&module.globals) {
            writeln!(f, "global {} = {}", self.item(Table::Globals, index), function(global.0))?;
        }
        for (index, selector) in (0..).zip(&module.selectors) {
            write!(f, "selector {} {}", self.item(Table::Selectors, index), selector.signature)?;
            if let Some(fallback) = selector.fallback {
                write!(f, ", fallback {}", function(fallback.0))?;
            }
            writeln!(f)?;
        }
        for (index, layer) in (0..).zip(&module.layers) {
            self.write_layer(f, index, layer)?;
        }
        for (index, class) in (0..).zip(&module.classes) {
            self.write_class(f, index, class)?;
        }
        Ok(())
    }

    fn write_interface(&self, f: &mut Formatter<'_>, interface: &Interface) -> fmt::Result {
        let routine = |id: u32| match self.module.exports.get(id as usize) {
            Some(export) => self.item(Table::Functions, export.function.0),
            None => format!("export{id}"),
        };
        let passed = |it: &Passed| match (it.base, brief(&interface.type_name(*it))) {
            (Base::Object(id), name) => format!("T{id}<{name}>"),
            (_, name) => name,
        };
        writeln!(f, "host module = {}", routine(interface.module))?;
        writeln!(f, "host release = {}", routine(interface.release))?;
        for (index, function) in interface.functions.iter().enumerate() {
            let inputs = Vec::from_iter(function.inputs.iter().map(passed)).join(", ");
            let (name, result) = (&function.name, passed(&function.result));
            writeln!(f, "host function {index} {name:?} ({inputs}) -> {result}")?;
        }
        for prototype in &interface.prototypes {
            writeln!(f, "prototype {:?} = {}", prototype.name, routine(prototype.call))?;
            for input in &prototype.inputs {
                let optional = if input.is_optional { ", optional" } else { "" };
                writeln!(f, "    input {:?}: {}{optional}", input.name, passed(&input.passed))?;
            }
        }
        for (index, listed) in (0..).zip(&interface.types) {
            write!(f, "type T{index}<{}>", brief(&listed.name))?;
            listed.fits.iter().try_for_each(|it| write!(f, ", fits T{it}"))?;
            listed.next.iter().try_for_each(|&it| write!(f, ", next {}", routine(it)))?;
            writeln!(f)?;
            for field in &listed.fields {
                write!(f, "    field {:?} = {}", field.name, routine(field.get))?;
                if let Some((set, target)) = &field.set {
                    write!(f, ", set to {} by {}", passed(target), routine(*set))?;
                }
                writeln!(f)?;
            }
        }
        Ok(())
    }

    fn write_layer(&self, f: &mut Formatter<'_>, index: u32, layer: &Layer) -> fmt::Result {
        let kind = format!("{:?}", layer.kind).to_lowercase();
        let name = self.item(Table::Layers, index);
        write!(f, "layer {name}: {kind}, captures {}", layer.captures)?;
        let flags = [
            (layer.keeps, "keeps"),
            (layer.generator, "generator"),
            (layer.hidden, "hidden"),
            (layer.holds, "holds"),
        ];
        for (_, flag) in flags.iter().filter(|(set, _)| *set) {
            write!(f, ", {flag}")?;
        }
        writeln!(f)?;
        if let Some(definition) = layer.definition {
            writeln!(f, "    definition {}", self.item(Table::Functions, definition.0))?;
        }
        for member in &layer.members {
            write!(f, "    member {}", self.item(Table::Keys, member.key.0))?;
            if let Some(builder) = member.builder {
                write!(f, ", builder {}", self.item(Table::Functions, builder.0))?;
            }
            if let Some(body) = member.body {
                write!(f, ", body {}", self.item(Table::Layers, body.0))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }

    fn write_class(&self, f: &mut Formatter<'_>, index: u32, class: &Class) -> fmt::Result {
        let function = |index| self.item(Table::Functions, index);
        let layers: Vec<_> =
            class.layers.iter().map(|layer| self.item(Table::Layers, layer.0)).collect();
        writeln!(f, "class {}: {}", self.item(Table::Classes, index), layers.join(", "))?;
        if let Some(definition) = class.definition {
            writeln!(f, "    definition {}", function(definition.0))?;
        }
        for (key, builder) in &class.builders {
            writeln!(f, "    builder {} = {}", self.item(Table::Keys, key.0), function(builder.0))?;
        }
        for (selector, method) in &class.methods {
            let selector = self.item(Table::Selectors, selector.0);
            writeln!(f, "    method {selector} = {}", function(method.0))?;
        }
        Ok(())
    }

    fn write_function(
        &self,
        f: &mut Formatter<'_>,
        index: u32,
        function: &Function,
    ) -> fmt::Result {
        let Function { signature, scalars, refs, code } = function;
        writeln!(f, "\nfunction {} {signature}", self.item(Table::Functions, index))?;
        writeln!(f, "    registers: scalars {scalars}, refs {refs}")?;
        let mut targets = HashSet::new();
        for instruction in code {
            instruction.operands(|operand| {
                if let Operand::Label(label) = operand {
                    targets.insert(label as usize);
                }
            });
        }
        let places = self.debug.functions.get(index as usize).map_or(&[][..], |info| &info.places);
        let mut shown = None;
        for (position, instruction) in code.iter().enumerate() {
            if let Some(&place) = places.get(position)
                && shown.replace(place) != Some(place)
            {
                writeln!(f, "         ; {}", self.place(place))?;
            }
            let mark = if targets.contains(&position) { '>' } else { ' ' };
            writeln!(f, "{position:>6} {mark} {}", self.instruction(instruction))?;
        }
        Ok(())
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        let reads_floats = match instruction {
            Instruction::Unary { op, .. } => *op != UnaryOp::ToFloat,
            Instruction::Float { .. }
            | Instruction::BranchFloat { .. }
            | Instruction::BoxFloat { .. } => true,
            _ => false,
        };
        let arrow = match instruction {
            Instruction::Jump { .. }
            | Instruction::BranchInteger { .. }
            | Instruction::BranchFloat { .. } => "->",
            _ => "else",
        };
        let mut words = vec![instruction.name().to_owned()];
        let (mut outputs, mut inputs, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        instruction.operands(|operand| match operand {
            Operand::ToScalar(register) => outputs.push(format!("s{register}")),
            Operand::ToRef(register) => outputs.push(format!("r{register}")),
            Operand::Operator(name) => words.push(name.to_owned()),
            Operand::Scalar(Scalar::Register(register)) => inputs.push(format!("s{register}")),
            Operand::Scalar(Scalar::Constant(bits)) => inputs.push(constant(bits, reads_floats)),
            Operand::Ref(register) => inputs.push(format!("r{register}")),
            Operand::Index(table, index) => inputs.push(self.item(table, index)),
            Operand::Number(number) => inputs.push(number.to_string()),
            Operand::Label(label) => labels.push(format!("{arrow} {label}")),
        });
        if !outputs.is_empty() {
            words.insert(0, format!("{} =", outputs.join(", ")));
        }
        if !inputs.is_empty() {
            words.push(inputs.join(", "));
        }
        words.extend(labels);
        words.join(" ")
    }

    /// An index with its table's letter, and its name if it has one. A class goes by the name of
    /// its last layer.
    fn item(&self, table: Table, index: u32) -> String {
        let (module, debug, at) = (self.module, self.debug, index as usize);
        let (letter, name) = match table {
            Table::Strings => ("string", module.strings.get(at)),
            Table::Natives => ("native", module.natives.get(at)),
            Table::Keys => ("K", debug.keys.get(at)),
            Table::Layers => ("L", debug.layers.get(at)),
            Table::Classes => {
                let last = module.classes.get(at).and_then(|class| class.layers.last());
                ("C", last.and_then(|layer| debug.layers.get(layer.index())))
            }
            Table::Selectors => ("S", None),
            Table::Excerpts => {
                ("E", debug.excerpts.get(at).and_then(|it| debug.names.get(it.text as usize)))
            }
            Table::Globals => ("G", debug.globals.get(at)),
            Table::Functions => ("F", debug.functions.get(at).map(|info| &info.name)),
        };
        match (table, name) {
            (Table::Strings, Some(text)) => format!("\"{}\"", brief(text).replace('"', "\\\"")),
            (Table::Natives, Some(name)) => brief(name),
            (_, Some(name)) if !name.is_empty() => format!("{letter}{index}<{}>", brief(name)),
            _ => format!("{letter}{index}"),
        }
    }

    /// The source line of an instruction, then those of the definitions that it is inlined into.
    fn place(&self, index: u32) -> String {
        let DebugInfo { files, names, places, .. } = self.debug;
        let text = |table: &[String], index: u32| {
            table.get(index as usize).map_or_else(|| "?".to_owned(), |text| brief(text))
        };
        let mut chain = iter::successors(places.get(index as usize), |place| {
            places.get(place.caller? as usize)
        })
        .map(|place| {
            format!("{}:{} {}", text(files, place.file), place.line, text(names, place.name))
        });
        let mut shown: Vec<_> = chain.by_ref().take(DEEPEST_PLACE).collect();
        shown.extend(chain.next().map(|_| "…".to_owned()));
        shown.join(" < ")
    }
}

/// A move or a call does not say what its bits are, so those that look like a float show both.
fn constant(bits: i64, is_float: bool) -> String {
    let float = f64::from_bits(bits as u64);
    if is_float {
        format!("{float:?}")
    } else if (1e-30..1e30).contains(&float.abs()) {
        format!("{bits} ({float:?})")
    } else {
        bits.to_string()
    }
}

/// A name from a file, escaped and cut short.
pub(crate) fn brief(text: &str) -> String {
    let mut rest = text.chars();
    let mut shown = String::new();
    for each in rest.by_ref().take(LONGEST_NAME) {
        match each {
            '\'' | '"' => shown.push(each),
            _ => shown.extend(each.escape_debug()),
        }
    }
    shown.extend(rest.next().map(|_| '…'));
    shown
}
