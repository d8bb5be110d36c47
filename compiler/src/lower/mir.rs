//! The middle form, on which every analysis and pass works.
//!
//! It is a module of bytecode with three liberties: a function has any number of registers, its
//! parameters may be any of them, and each instruction carries what the compiler knows of it.

mod function;
mod layout;
#[cfg(test)]
mod print;
mod registers;
mod rewriter;
mod stores;

use std::rc::Rc;

use o42a_bytecode::{
    BareClasses, Class, Entry, ExcerptRole, Export, FunctionId, GlobalId, Instruction, Layer,
    Selector, Signature,
};
use rustc_hash::FxHashSet;

pub use function::{Access, Function, Line, Reason, Remark, Role};
pub use layout::{Definition, Layout};
pub use registers::*;
pub use rewriter::Rewriter;
pub use stores::Stores;

use crate::ir::{self, BodyId};
use crate::source::{FileId, Span};
use crate::table::{Interner, ids};

ids! { TextId, NameId, PlaceId, ExcerptId }

/// A `StringId` is an index into `texts`, and a `NativeId` one into the table of all natives.
pub struct Module<'a> {
    pub texts: Interner<TextId, &'a str>,
    pub keys: Vec<Key>,
    pub layers: Vec<Layer>,
    pub layer_names: Vec<Rc<str>>,
    /// Missing for those that are not the user's.
    pub layer_excerpts: Vec<Option<ExcerptId>>,
    pub classes: Vec<Class>,
    pub selectors: Vec<Selector>,
    pub globals: Vec<FunctionId>,
    /// The globals that are only a thunk, which each use of them forces at once.
    pub thunk_globals: Vec<GlobalId>,
    pub functions: Vec<Function>,
    /// Each generator, with a function that may take its place if it is never requested while it runs.
    pub generators: Vec<(FunctionId, FunctionId)>,
    pub bare: BareClasses,
    pub entry: Entry,
    pub exports: Vec<Export>,
    pub places: Places,
    pub origins: Origins,
}

/// What the entries of the tables stand for in the core language.
#[derive(Default)]
pub struct Origins {
    /// Missing from the layer that makes an object eager, whose number is not its own.
    pub layers: Vec<Option<BodyId>>,
    pub keys: Vec<ir::KeyId>,
    /// Missing from all but the root, modules and static fields, which are all that the literal translation has.
    pub globals: Vec<Option<ir::KeyId>>,
}

pub struct Key {
    pub name: Rc<str>,
    pub remembered: bool,
    /// It only saves computing a value again, so no program can tell whether an object has it.
    pub is_memo: bool,
    /// The canonical name, if a host may look the field up.
    pub exposed: Option<String>,
}

/// A statement of a definition, and the place into which that was inlined.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub name: NameId,
    pub span: Span,
    pub caller: Option<PlaceId>,
}

/// A piece of the user's source that may fail, with the one that then fails too.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Excerpt {
    pub name: NameId,
    /// Without it, the name stands for the text.
    pub has_text: bool,
    pub span: Span,
    pub role: ExcerptRole,
    pub outer: Option<ExcerptId>,
}

#[derive(Default)]
pub struct Places {
    pub excerpts: Interner<ExcerptId, Excerpt>,
    pub all: Interner<PlaceId, Place>,
    pub names: Interner<NameId, Rc<str>>,
    /// The files of the standard library.
    pub library: FxHashSet<FileId>,
}

impl Places {
    pub fn is_library(&self, span: Span) -> bool {
        self.library.contains(&span.file)
    }

    /// A place of a function that is inlined at `call`. The library's code is charged to its user.
    pub fn inlined(&mut self, place: PlaceId, call: PlaceId) -> PlaceId {
        let (inner, outer) = (self.all[place], self.all[call]);
        let caller = match inner.caller {
            Some(caller) => self.inlined(caller, call),
            None => call,
        };
        if self.is_library(inner.span) && !self.is_library(outer.span) {
            return caller;
        }
        let outer = self.all[caller];
        let caller = if outer.name == inner.name { outer.caller } else { Some(caller) };
        self.all.intern(Place { caller, ..inner })
    }
}

impl Module<'_> {
    pub fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// A new function that only fails.
    pub fn add_failure(&mut self, signature: Signature, place: PlaceId) -> FunctionId {
        let mut function = Function::new(self.places.all[place].name, signature);
        function.lines.push(Line::new(Instruction::Fail {}, place));
        self.add_function(function)
    }

    /// The functions that a host may call.
    pub fn roots(&self) -> impl Iterator<Item = FunctionId> {
        let (Entry::Program(entry) | Entry::Description(entry)) = self.entry;
        self.exports.iter().map(|it| it.function).chain([entry])
    }

    /// Visits every function that a table names.
    pub fn each_in_tables(&mut self, mut visit: impl FnMut(&mut FunctionId)) {
        let (Entry::Program(entry) | Entry::Description(entry)) = &mut self.entry;
        visit(entry);
        self.exports.iter_mut().for_each(|it| visit(&mut it.function));
        self.generators.iter_mut().for_each(|it| visit(&mut it.1));
        self.globals.iter_mut().for_each(&mut visit);
        self.selectors.iter_mut().flat_map(|it| &mut it.fallback).for_each(&mut visit);
        for layer in &mut self.layers {
            let builders = layer.members.iter_mut().flat_map(|it| &mut it.builder);
            builders.chain(&mut layer.definition).for_each(&mut visit);
        }
        for class in &mut self.classes {
            class.definition.iter_mut().for_each(&mut visit);
            class.builders.iter_mut().for_each(|it| visit(&mut it.1));
            class.methods.iter_mut().for_each(|it| visit(&mut it.1));
        }
    }

    /// How each function is referred to.
    pub fn references(&mut self) -> Vec<References> {
        let mut references = vec![References::default(); self.functions.len()];
        self.each_in_tables(|it| references[it.index()].in_table = true);
        for line in self.functions.iter().flat_map(|it| &it.lines) {
            match line.instruction {
                Instruction::Call { function, .. } => references[function.index()].calls += 1,
                Instruction::Delay { function, .. } => references[function.index()].is_thunk = true,
                _ => {}
            }
        }
        references
    }

    pub fn size(&self) -> usize {
        self.functions.iter().map(Function::size).sum()
    }
}

#[derive(Clone, Copy, Default)]
pub struct References {
    /// Then its signature cannot change.
    pub in_table: bool,
    /// Then its result must be a reference.
    pub is_thunk: bool,
    pub calls: u32,
}
