//! Inserts a run of instructions that work on one thunk, or on one object with a memo.
//!
//! A single change seldom gets there: it takes one instruction to make the thing, more to give it
//! state, and another to misuse it, all on the same register and key.

use o42a_bytecode::Instruction as I;
use o42a_bytecode::*;

use super::Editor;

/// The instructions that treat a thunk or a memo specially, or that allocate while they hold one.
const USES: &str = "delay force peek_target peek_global keep remember recall observe depend memoize \
    touch value deref peek assign lookup capture check_layer invoke derive mix field eager save \
    restore new_items box_integer void absent";

/// Sets of stores: none, some that overlap, the last, and the volatile one.
const STORES: [u64; 6] = [0, 1, 2, 3, 1 << 62, VOLATILE];

/// What the instructions of one scenario share.
struct Scenario {
    function: usize,
    /// The first has the thunk or the object.
    registers: [u32; 2],
    class: ClassId,
    key: KeyId,
}

pub(super) fn insert(editor: &mut Editor<'_>) -> Option<()> {
    let (Entry::Program(entry) | Entry::Description(entry)) = editor.module.entry;
    let function = if editor.random.bool() { entry.0 } else { editor.index(Table::Functions) };
    let scenario = Scenario::new(editor, function as usize)?;
    let mut code = scenario.opening(editor)?;
    let uses: Vec<_> = USES.split(' ').collect();
    for _ in 0..editor.random.u8(1..12) {
        let name = editor.random.choice(&uses)?;
        code.extend(scenario.instruction(editor, name));
    }
    if editor.random.u8(..4) == 0 {
        let name = editor.random.choice(["tail_call", "tail_invoke"])?;
        code.extend(scenario.instruction(editor, name));
    }
    // The start of a function is the likeliest to run.
    let length = editor.module.functions[scenario.function].code.len();
    let start = if editor.random.bool() { 0 } else { editor.random.usize(..length) };
    for (instruction, at) in code.into_iter().zip(start..) {
        editor.insert(scenario.function, at, instruction, true);
    }
    Some(())
}

impl Scenario {
    /// Adds a class of any kind, whose objects keep their value and a key.
    fn new(editor: &mut Editor<'_>, function: usize) -> Option<Self> {
        let model = editor.index(Table::Classes) as usize;
        let Editor { module, random } = editor;
        let mut class = module.classes[model].clone();
        let key = KeyId(module.keys.len() as u32);
        let layer = LayerId(module.layers.len() as u32);
        let builder = class.builders.first().map(|it| it.1);
        module.keys.push(Key { remembered: true, name: None });
        module.layers.push(Layer {
            kind: random
                .choice(super::KINDS.into_iter().chain([Kind::Link; 2]).collect::<Vec<_>>())?,
            keeps: random.bool(),
            generator: random.bool(),
            hidden: random.bool(),
            holds: false,
            captures: 1,
            definition: None,
            members: vec![Member { key, builder, body: Some(layer) }],
        });
        class.layers.insert(0, layer);
        module.classes.push(class);
        if let Some(debug) = &mut module.debug {
            debug.keys.push(String::new());
            debug.layers.push(String::new());
        }
        // A new register leaves the function's own work whole, and an old one hands it the thing.
        let refs = &mut module.functions[function].refs;
        *refs += 2;
        let registers =
            [1, 2].map(|back| if random.bool() { *refs - back } else { random.u32(..*refs) });
        Some(Scenario { function, registers, class: ClassId(module.classes.len() as u32 - 1), key })
    }

    /// Makes the thing, and may give it an outcome.
    fn opening(&self, editor: &mut Editor<'_>) -> Option<Vec<Instruction>> {
        let ([object, value], key) = (self.registers.map(Ref), self.key);
        let name = editor.random.choice(["delay", "delay", "new"])?;
        let mut make = self.instruction(editor, name)?;
        make.operands_mut(|operand| {
            if let OperandMut::ToRef(register) = operand {
                *register = object.0;
            }
        });
        let number = I::BoxInteger { to: ToRef(value.0), from: Scalar::Constant(7) };
        let memo = [
            I::Observe { to: ToScalar(0), stores: Scalar::Constant(1) },
            I::Memoize { object, key, value, outer: Scalar::Register(0) },
            I::Lookup { to: ToRef(value.0), object, key, fail: Label(0) },
        ];
        let state = match editor.random.u8(..4) {
            0 => vec![],
            1 => vec![number, I::Remember { object, key, value }],
            2 => memo[..2].to_vec(),
            // This gets hold of the memo itself.
            _ => memo.to_vec(),
        };
        Some([vec![make], state].concat())
    }

    /// Gives nothing if the module has nothing for the instruction to name.
    fn instruction(&self, editor: &mut Editor<'_>, name: &str) -> Option<Instruction> {
        let opcode = OPCODES.iter().position(|it| it.name == name).expect("it names an opcode");
        let mut instruction = editor.instruction(opcode);
        editor.scramble(&mut instruction, self.function, 1);
        let Editor { module, random } = editor;
        let class = &module.classes[self.class.index()];
        let mut exists = true;
        instruction.operands_mut(|operand| match operand {
            OperandMut::Index(Table::Globals, _) => exists = !module.globals.is_empty(),
            _ if random.u8(..8) == 0 => {}
            OperandMut::Ref(register) => *register = self.registers[random.usize(..3) / 2],
            OperandMut::ToRef(register) => *register = self.registers[random.usize(..4).min(1)],
            OperandMut::Scalar(scalar) => {
                *scalar = Scalar::Constant(STORES[random.usize(..STORES.len())] as i64);
            }
            OperandMut::Index(Table::Keys, key) => *key = self.key.0,
            OperandMut::Index(Table::Classes, id) => *id = self.class.0,
            OperandMut::Index(Table::Layers, layer) => {
                *layer = class.layers[random.usize(..class.layers.len())].0;
            }
            OperandMut::Index(Table::Selectors, selector) => {
                *selector = random.choice(&class.methods).map_or(*selector, |it| it.0.0);
            }
            _ => {}
        });
        editor.fit(&mut instruction, self.function)?;
        exists.then_some(instruction)
    }
}
