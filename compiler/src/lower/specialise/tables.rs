//! Makes a module of the functions, with the parts of the unit's tables that they use.

use o42a_bytecode as bytecode;
use o42a_bytecode::{
    BareClasses, Class, Entry, Export, FunctionId, GlobalId, Layer, Member, OperandMut, Selector,
    Table,
};
use rustc_hash::FxHashMap;

use super::cause;
use super::form::{ClassId, Job, SelectorId, Static};
use super::schedule::Lowered;
use super::unit::Unit;
use crate::ir::{self, BodyId};
use crate::lower::mir::{Function, Key, Module, Origins, Role};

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

struct Numbering<'u, 'a> {
    unit: &'u Unit<'a>,
    jobs: FxHashMap<&'u Job, FunctionId>,
    functions: Numbers,
    keys: Numbers,
    layers: Numbers,
    classes: Numbers,
    selectors: Numbers,
    globals: Numbers,
}

pub fn module<'a>(mut unit: Unit<'a>, mut lowered: Lowered) -> Module<'a> {
    let excerpt = |&body: &BodyId| {
        let span = unit.body(body).span;
        unit.is_users(body, span)
            .then(|| cause::excerpt(&mut unit, body, span, Default::default(), None))
    };
    let layer_excerpts = lowered.layers.iter().map(excerpt).collect();
    let (texts, places) = (std::mem::take(&mut unit.texts), std::mem::take(&mut unit.places));
    let unit = &unit;
    let numbering = Numbering {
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
    };
    let classes = numbering.classes(&lowered);
    let layers = lowered.layers.iter().map(|&it| numbering.layer(it, lowered.has_heirs)).collect();
    let keys = lowered.keys.iter().map(|&it| &unit.program.keys[it]);
    let keys = keys.map(|it| Key {
        name: it.name.clone(),
        remembered: it.remembered,
        is_memo: false,
        exposed: it.exposed.clone(),
    });
    let bare = |at: usize| bytecode::ClassId(numbering.classes.of(lowered.bare[at].0));
    let bare = BareClasses { void: bare(0), integer: bare(1), float: bare(2), string: bare(3) };
    let generators = lowered.functions.keys().filter_map(|&quick| match unit.jobs[quick] {
        Job::Quick(careful) => {
            Some([careful, quick].map(|it| FunctionId(numbering.functions.of(it.0))).into())
        }
        _ => None,
    });
    let generators = generators.collect();
    let functions = std::mem::take(&mut lowered.functions)
        .into_values()
        .map(|it| numbering.renumbered(it))
        .collect();
    let globals = lowered.statics.iter().zip((0..).map(GlobalId));
    let exports = unit.program.exports.iter().enumerate();
    let origins = Origins {
        layers: lowered.layers.iter().map(|&it| (it != unit.program.held).then_some(it)).collect(),
        keys: lowered.keys.iter().copied().collect(),
        globals: lowered
            .statics
            .iter()
            .map(|&it| if let Static::Key(key) = unit.statics[it] { Some(key) } else { None })
            .collect(),
    };
    Module {
        origins,
        texts,
        places,
        keys: keys.collect(),
        layer_excerpts,
        layer_names: lowered.layers.iter().map(|&it| unit.body(it).name.clone()).collect(),
        thunk_globals: globals
            .filter(|it| matches!(unit.statics[*it.0], Static::Thunk(_)))
            .map(|it| it.1)
            .collect(),
        generators,
        layers,
        classes,
        selectors: lowered.selectors.iter().map(|&it| numbering.selector(it)).collect(),
        globals: lowered.statics.iter().map(|&it| numbering.jobs[&Job::Static(it)]).collect(),
        functions,
        bare,
        entry: match unit.program.entry {
            ir::Entry::Program(..) => Entry::Program(numbering.jobs[&Job::Entry]),
            ir::Entry::Description(_) => Entry::Description(numbering.jobs[&Job::Entry]),
        },
        exports: exports
            .map(|(at, it)| Export {
                name: it.0.clone(),
                function: numbering.jobs[&Job::Export(at)],
            })
            .collect(),
    }
}

impl Numbering<'_, '_> {
    fn function(&self, job: Job) -> Option<FunctionId> {
        self.jobs.get(&job).copied()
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

    fn renumbered(&self, mut function: Function) -> Function {
        if let Role::Field(class, _) = &mut function.role {
            class.0 = self.classes.of(class.0);
        }
        for line in &mut function.lines {
            line.instruction.operands_mut(|operand| {
                let OperandMut::Index(table, index) = operand else { return };
                *index = match table {
                    Table::Strings | Table::Natives | Table::Excerpts => *index,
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
