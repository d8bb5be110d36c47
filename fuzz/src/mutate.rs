//! Changes a module into one that no compiler would write, but that still passes the verifier.

mod description;
mod interface;
mod scenario;

use std::iter;

use fastrand::Rng;
use o42a_bytecode::*;

const CONSTANTS: [i64; 12] =
    [0, 1, -1, 2, 64, 255, 0xd800, 0x10ffff, 1 << 31, 1 << 62, i64::MAX, i64::MIN];
const KINDS: [Kind; 8] = {
    use Kind::*;
    [Void, Integer, Float, String, Link, Variable, Row, Array]
};

pub fn mutate(mut module: Module, random: &mut Rng) -> Module {
    let mut changes = random.usize(1..4);
    if matches!(module.entry, Entry::Description(_)) && random.u8(..8) > 0 {
        (0..changes).for_each(|_| description::reword(&mut module, random));
        return module;
    }
    for _ in 0..20 {
        let mut changed = module.clone();
        let mut editor = Editor { module: &mut changed, random };
        let done = match editor.random.u8(..4) {
            _ if editor.module.interface.is_some() && editor.random.bool() => {
                interface::change(editor.module, editor.random)
            }
            0 => editor.table(),
            1 => scenario::insert(&mut editor),
            _ => editor.code(),
        };
        if done.is_some() && verify(&changed).is_ok() {
            (module, changes) = (changed, changes - 1);
        }
        if changes == 0 {
            break;
        }
    }
    module
}

/// An edit gives nothing if the table that it chose is empty.
struct Editor<'a> {
    module: &'a mut Module,
    random: &'a mut Rng,
}

impl Editor<'_> {
    fn index(&mut self, table: Table) -> u32 {
        let module = &*self.module;
        let length = match table {
            Table::Strings => module.strings.len(),
            Table::Natives => module.natives.len(),
            Table::Keys => module.keys.len(),
            Table::Layers => module.layers.len(),
            Table::Classes => module.classes.len(),
            Table::Selectors => module.selectors.len(),
            Table::Globals => module.globals.len(),
            Table::Functions => module.functions.len(),
            Table::Excerpts => module.debug.as_ref().map_or(0, |it| it.excerpts.len()),
        };
        self.random.u32(..length.max(1) as u32)
    }

    fn table(&mut self) -> Option<()> {
        let function =
            Some(FunctionId(self.index(Table::Functions))).filter(|_| self.random.bool());
        let (key, other) = (KeyId(self.index(Table::Keys)), LayerId(self.index(Table::Layers)));
        let (layer, class) = (self.index(Table::Layers), self.index(Table::Classes));
        let Editor { module, random } = self;
        let layer = &mut module.layers[layer as usize];
        let class = &mut module.classes[class as usize];
        match random.u8(..13) {
            0 => layer.kind = random.choice(KINDS)?,
            1 => layer.keeps ^= true,
            2 => layer.generator ^= true,
            3 => layer.hidden ^= true,
            4 => layer.holds ^= true,
            5 => layer.definition = function,
            6 | 7 => {
                layer.members.retain(|it| it.key != key);
                let body = random.bool().then_some(other);
                layer.members.push(Member { key, builder: function, body });
                layer.members.sort_by_key(|it| it.key);
            }
            8 => *random.choice(&mut class.layers)? = other,
            9 => class.layers.insert(random.usize(..=class.layers.len()), other),
            10 => class.definition = function,
            11 => {
                class.builders.retain(|it| it.0 != key);
                class.builders.extend(function.map(|builder| (key, builder)));
                class.builders.sort();
            }
            _ => module.keys.get_mut(key.index())?.remembered ^= true,
        }
        Some(())
    }

    fn code(&mut self) -> Option<()> {
        let function = self.index(Table::Functions) as usize;
        let code = &self.module.functions[function].code;
        let at = self.random.usize(..code.len());
        let (mut instruction, copy) = (code[at].clone(), self.random.choice(code)?.clone());
        let choice = self.random.u8(..8);
        match choice {
            0..3 => self.scramble(&mut instruction, function, 2),
            3 => instruction = copy,
            _ => {
                instruction = if choice == 4 { self.native_call() } else { self.any_instruction() };
                self.scramble(&mut instruction, function, 1);
            }
        }
        self.fit(&mut instruction, function)?;
        if choice < 3 || self.random.u8(..4) == 0 {
            self.module.functions[function].code[at] = instruction;
        } else {
            let goes_on = self.random.bool();
            self.insert(function, at, instruction, goes_on);
        }
        Some(())
    }

    /// With `goes_on`, the instruction's label is the one after it.
    fn insert(&mut self, function: usize, at: usize, mut instruction: Instruction, goes_on: bool) {
        let code = &mut self.module.functions[function].code;
        let relabel = |instruction: &mut Instruction, to: &dyn Fn(u32) -> u32| {
            instruction.operands_mut(|operand| {
                if let OperandMut::Label(label) = operand {
                    *label = to(*label);
                }
            });
        };
        code.iter_mut().for_each(|it| relabel(it, &|label| label + u32::from(label > at as u32)));
        relabel(&mut instruction, &|label| if goes_on { at as u32 + 1 } else { label });
        code.insert(at, instruction);
        if let Some(debug) = &mut self.module.debug {
            let places = &mut debug.functions[function].places;
            places.insert(at, places[at]);
        }
    }

    fn any_instruction(&mut self) -> Instruction {
        let opcode = self.random.usize(..OPCODES.len());
        self.instruction(opcode)
    }

    /// Decodes small random numbers, so that a new opcode needs no change here.
    fn instruction(&mut self, opcode: usize) -> Instruction {
        loop {
            let mut bytes = [0; 32].map(|_| self.random.u8(..3));
            bytes[0] = opcode as u8;
            bytes[1] = self.random.u8(..16);
            let config = bincode::config::standard();
            if let Ok((instruction, _)) = bincode::serde::decode_from_slice(&bytes, config) {
                return instruction;
            }
        }
    }

    fn native_call(&mut self) -> Instruction {
        let native = &NATIVES[self.random.usize(..NATIVES.len())];
        let signature = native.signature();
        self.module.natives.push(native.name.into());
        Instruction::Native {
            native: NativeId(self.module.natives.len() as u32 - 1),
            result: match signature.result {
                None => Output::None,
                Some(RegisterFile::Scalar) => Output::Scalar(ToScalar(0)),
                Some(RegisterFile::Ref) => Output::Ref(ToRef(0)),
            },
            scalars: vec![Scalar::Constant(0); signature.scalars as usize].into(),
            refs: vec![Ref(0); signature.refs as usize].into(),
            fail: Label(0),
        }
    }

    /// Makes the operands of an instruction in a function agree, as they seldom do by chance.
    fn fit(&mut self, instruction: &mut Instruction, function: usize) -> Option<()> {
        use Instruction as I;
        let Editor { module, random } = self;
        let Function { signature: own, scalars, refs, .. } = module.functions[function];
        let file = |result: &Output| match result {
            Output::None => None,
            Output::Scalar(_) => Some(RegisterFile::Scalar),
            Output::Ref(_) => Some(RegisterFile::Ref),
        };
        let result = match instruction {
            I::Call { result, .. } | I::Invoke { result, .. } => file(result),
            I::Delay { .. } => Some(RegisterFile::Ref),
            _ => own.result,
        };
        let may_take_thunk = matches!(instruction, I::Delay { .. });
        let captures = |layer: &LayerId| module.layers[layer.index()].captures;
        let (ref_list, count) = match instruction {
            I::Call { function: FunctionId(callee), scalars: list, refs: ref_list, .. }
            | I::TailCall { function: FunctionId(callee), scalars: list, refs: ref_list }
            | I::Delay { function: FunctionId(callee), scalars: list, refs: ref_list, .. } => {
                let all = module.functions.iter().map(|it| it.signature);
                let signature = with_result(all, result, callee)?;
                resize(list, signature.scalars, || Scalar::Register(random.u32(..scalars.max(1))));
                let takes_thunk = may_take_thunk && random.bool();
                (ref_list, signature.refs.saturating_sub(takes_thunk.into()))
            }
            I::Invoke { selector: SelectorId(callee), scalars: list, refs: ref_list, .. }
            | I::TailInvoke { selector: SelectorId(callee), scalars: list, refs: ref_list } => {
                let all = module.selectors.iter().map(|it| it.signature);
                let signature = with_result(all, result, callee)?;
                resize(list, signature.scalars, || Scalar::Register(random.u32(..scalars.max(1))));
                (ref_list, signature.refs)
            }
            I::New { class, captures: list, .. } | I::Link { class, captures: list, .. } => {
                (list, module.classes[class.index()].layers.iter().map(captures).sum())
            }
            I::Derive { layer, captures: list, .. } => (list, captures(layer)),
            I::Eager { layer, .. } => {
                let fitting = (0..module.layers.len() as u32).map(LayerId);
                *layer =
                    random.choice(fitting.filter(|it| captures(it) == 1).collect::<Vec<_>>())?;
                return Some(());
            }
            I::Capture { layer, position, .. } => {
                *position = position.checked_rem(captures(layer))?;
                return Some(());
            }
            _ => return Some(()),
        };
        resize(ref_list, count, || Ref(random.u32(..refs.max(1))));
        Some(())
    }

    /// Gives one operand in so many another value that is in range.
    fn scramble(&mut self, instruction: &mut Instruction, function: usize, one_in: u8) {
        let Function { scalars, refs, code, .. } = &mut self.module.functions[function];
        (*scalars, *refs) = ((*scalars).max(1), (*refs).max(1));
        let (scalars, refs, labels) = (*scalars, *refs, code.len() as u32);
        instruction.operands_mut(|operand| match operand {
            _ if self.random.u8(..one_in) > 0 => {}
            OperandMut::Scalar(scalar) if self.random.bool() => {
                *scalar = Scalar::Constant(CONSTANTS[self.random.usize(..CONSTANTS.len())]);
            }
            OperandMut::Scalar(scalar) => *scalar = Scalar::Register(self.random.u32(..scalars)),
            OperandMut::ToScalar(register) => *register = self.random.u32(..scalars),
            OperandMut::Ref(register) | OperandMut::ToRef(register) => {
                *register = self.random.u32(..refs);
            }
            OperandMut::Label(label) => *label = self.random.u32(..labels),
            OperandMut::Index(Table::Natives, _) => {}
            OperandMut::Index(table, index) => *index = self.index(table),
        });
    }
}

/// Moves an index on to the first signature with the result, going round, and gives that.
fn with_result(
    signatures: impl Iterator<Item = Signature> + Clone,
    result: Option<RegisterFile>,
    index: &mut u32,
) -> Option<Signature> {
    let mut fitting = signatures.zip(0..).filter(|it| it.0.result == result);
    let (signature, found) = fitting.clone().find(|it| it.1 >= *index).or(fitting.next())?;
    *index = found;
    Some(signature)
}

fn resize<T: Copy>(list: &mut Box<[T]>, length: u32, fill: impl FnMut() -> T) {
    *list = list.iter().copied().chain(iter::repeat_with(fill)).take(length as usize).collect();
}
