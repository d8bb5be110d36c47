//! Numbers the tables of a module, keeping only what its functions use.

use o42a_bytecode::{
    self as bytecode, BareClasses, Class, Entry, Export, FunctionId, Key, Layer, Member, Module,
    NATIVES, OperandMut, Selector, Table,
};
use rustc_hash::FxHashMap;

use super::debug::debug_info;
use crate::ir::{self, BodyId};
use crate::lower::form::{ClassId, SelectorId};
use crate::lower::job::{Job, Lowered};
use crate::lower::unit::{TextId, Unit};
use crate::project::Project;
use crate::table::{Interner, ids};

ids! { Index }

/// The final number of each entry of a table, by its number in the unit.
struct Numbers(FxHashMap<u32, u32>);

impl Numbers {
    fn new(entries: impl Iterator<Item = u32>) -> Self {
        Numbers(entries.zip(0..).collect())
    }

    fn of(&self, entry: u32) -> u32 {
        self.0[&entry]
    }
}

struct Linker<'u, 'a> {
    unit: &'u Unit<'a>,
    jobs: FxHashMap<&'u Job, FunctionId>,
    functions: Numbers,
    keys: Numbers,
    layers: Numbers,
    classes: Numbers,
    selectors: Numbers,
    globals: Numbers,
    strings: Interner<Index, &'u str>,
    natives: Interner<Index, &'static str>,
}

/// With a project, the module has names and lines.
pub fn link(unit: &Unit<'_>, lowered: Lowered, project: Option<&Project<'_>>) -> Module {
    let mut linker = Linker {
        unit,
        jobs: lowered
            .functions
            .keys()
            .map(|&it| &unit.jobs[it])
            .zip((0..).map(FunctionId))
            .collect(),
        functions: Numbers::new(lowered.functions.keys().map(|it| it.0)),
        keys: Numbers::new(lowered.keys.iter().map(|it| it.0)),
        layers: Numbers::new(lowered.layers.iter().map(|it| it.0)),
        classes: Numbers::new(lowered.classes.iter().map(|it| it.0)),
        selectors: Numbers::new(lowered.selectors.iter().map(|it| it.0)),
        globals: Numbers::new(lowered.statics.iter().map(|it| it.0)),
        strings: Interner::default(),
        natives: Interner::default(),
    };
    let debug = project.map(|project| debug_info(unit, &lowered, project));
    let classes = linker.classes(&lowered);
    let layers = lowered.layers.iter().map(|&it| linker.layer(it, lowered.has_heirs)).collect();
    let keys = lowered.keys.iter().map(|&key| linker.key(&unit.program.keys[key])).collect();
    let bare = |at: usize| bytecode::ClassId(linker.classes.of(lowered.bare[at].0));
    let bare = BareClasses { void: bare(0), integer: bare(1), float: bare(2), string: bare(3) };
    let functions =
        lowered.functions.into_values().map(|it| linker.renumbered(it.function)).collect();
    let exports = unit.program.exports.iter().enumerate();
    Module {
        strings: linker.strings.iter().map(|&it| it.to_owned()).collect(),
        natives: linker.natives.iter().map(|&it| it.to_owned()).collect(),
        keys,
        layers,
        classes,
        selectors: lowered.selectors.iter().map(|&it| linker.selector(it)).collect(),
        globals: lowered.statics.iter().map(|&it| linker.jobs[&Job::Static(it)]).collect(),
        functions,
        bare,
        entry: match unit.program.entry {
            ir::Entry::Program(..) => Entry::Program(linker.jobs[&Job::Entry]),
            ir::Entry::Description(_) => Entry::Description(linker.jobs[&Job::Entry]),
        },
        exports: exports
            .map(|(at, it)| Export { name: it.0.clone(), function: linker.jobs[&Job::Export(at)] })
            .collect(),
        debug,
    }
}

impl<'u> Linker<'u, '_> {
    fn function(&self, job: Job) -> Option<FunctionId> {
        self.jobs.get(&job).copied()
    }

    fn key(&mut self, key: &'u ir::Key) -> Key {
        Key {
            remembered: key.remembered,
            name: key.exposed.as_ref().map(|it| bytecode::StringId(self.strings.intern(it).0)),
        }
    }

    fn layer(&self, id: BodyId, has_heirs: bool) -> Layer {
        let body = self.unit.body(id);
        let members = body.members.iter().filter(|_| has_heirs).filter_map(|member| {
            Some(Member {
                key: bytecode::KeyId(*self.keys.0.get(&member.key.0)?),
                builder: self.function(Job::LayerBuilder(id, member.key)),
                body: member.body.map(|it| bytecode::LayerId(self.layers.of(it.0))),
            })
        });
        Layer {
            kind: body.kind,
            keeps: body.keeps,
            generator: body.generator,
            hidden: body.hidden,
            holds: id == self.unit.program.held,
            captures: body.captures.len() as u32,
            definition: self.function(Job::LayerDefinition(id)),
            members: members.collect(),
        }
    }

    fn classes(&self, lowered: &Lowered) -> Vec<Class> {
        let class = |&id: &ClassId| Class {
            layers: self.unit.classes[id]
                .layers
                .iter()
                .map(|it| bytecode::LayerId(self.layers.of(it.body.0)))
                .collect(),
            definition: self.function(Job::ClassDefinition(id)),
            builders: Vec::new(),
            methods: Vec::new(),
        };
        let mut classes: Vec<_> = lowered.classes.iter().map(class).collect();
        for (&job, &function) in &self.jobs {
            match *job {
                Job::ClassBuilder(class, key) => {
                    classes[self.classes.of(class.0) as usize]
                        .builders
                        .push((bytecode::KeyId(self.keys.of(key.0)), function));
                }
                Job::Method(selector, Some(class)) => {
                    let selector = bytecode::SelectorId(self.selectors.of(selector.0));
                    classes[self.classes.of(class.0) as usize].methods.push((selector, function));
                }
                _ => {}
            }
        }
        for class in &mut classes {
            class.builders.sort_unstable();
            class.methods.sort_unstable();
        }
        classes
    }

    fn selector(&self, id: SelectorId) -> Selector {
        Selector {
            signature: self.unit.selectors[id].signature(),
            fallback: self.function(Job::Method(id, None)),
        }
    }

    fn renumbered(&mut self, mut function: bytecode::Function) -> bytecode::Function {
        for instruction in &mut function.code {
            instruction.operands_mut(|operand| {
                let OperandMut::Index(table, index) = operand else { return };
                *index = match table {
                    Table::Strings => self.strings.intern(self.unit.texts[TextId(*index)]).0,
                    Table::Natives => self.natives.intern(NATIVES[*index as usize].name).0,
                    Table::Keys => self.keys.of(*index),
                    Table::Layers => self.layers.of(*index),
                    Table::Classes => self.classes.of(*index),
                    Table::Selectors => self.selectors.of(*index),
                    Table::Globals => self.globals.of(*index),
                    Table::Functions => self.functions.of(*index),
                };
            });
        }
        function
    }
}
