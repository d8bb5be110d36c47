//! Lowers the operations beneath the library, and folds those on constants.

use o42a_bytecode::{
    DivideOp, Instruction, IntegerOp, Kind, Label, NATIVES, Native, NativeEffect, NativeId,
    NativeType, Outcomes, Output, Ref, SMALL_INTEGER_BITS, Scalar,
};

use super::Specialiser;
use super::expression::Env;
use super::known::{ObjectId, Val};
use super::statics::Static;
use crate::ir::{Call, Primitive};
use crate::lower::mir::{NEXT, Reason, TextId};

fn float(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

impl Specialiser<'_, '_> {
    pub fn primitive(&mut self, call: &Call, env: &Env, fail: Label) -> Option<Val> {
        let mut values = Vec::new();
        for &(expr, kind) in &call.arguments {
            if let (Primitive::SetItem, &[index, items]) = (call.primitive, &values[..]) {
                let (index, items) =
                    (self.scalar(index, Kind::Integer), self.word(items, Reason::Stored));
                self.code.emit(Instruction::CheckIndex { items, index, fail });
            }
            values.push(match kind {
                Some(kind) => self.value_of(expr, kind, env, fail)?,
                None if matches!(call.primitive, Primitive::Native(_)) => {
                    let object = self.expr(expr, env, fail)?;
                    self.if_bare(object)
                }
                None => {
                    let object = self.expr(expr, env, fail)?;
                    Val::Word(self.word(object, Reason::Stored))
                }
            });
        }
        if let Some(folded) = self.on_known_strings(call.primitive, &values) {
            return Some(folded);
        }
        if let Some(number) = self.parsed_once(call.primitive, &values) {
            return Some(number);
        }
        if let (Primitive::Native(native), &[value], true) =
            (call.primitive, &values[..], self.unit.optimize)
        {
            match (native.name, value) {
                ("hash_integer", _) => {
                    return Some(Val::IntegerHash(self.scalar(value, Kind::Integer)));
                }
                ("hashed_integer", Val::IntegerHash(integer)) => {
                    return self.small_integer(integer, fail);
                }
                ("hashed_integer", Val::Integer(hash)) if self.text_hashes.contains(&hash) => {
                    return self.code.jump(fail);
                }
                ("bare_integer", Val::Integer(_)) => return Some(value),
                ("hash_string", _) => {
                    let text = self.word(value, Reason::Stored);
                    let hash = self.named_native(native.name, Vec::new(), vec![text]);
                    let scalar = self.scalar(hash, Kind::Integer);
                    self.text_hashes.insert(scalar);
                    return Some(hash);
                }
                _ => {}
            }
        }
        let (mut scalars, mut refs) = (Vec::new(), Vec::new());
        for (&value, parameter) in values.iter().zip(call.primitive.signature().parameters) {
            match parameter {
                NativeType::Integer => scalars.push(self.scalar(value, Kind::Integer)),
                NativeType::Float => scalars.push(self.scalar(value, Kind::Float)),
                _ => refs.push(self.word(value, Reason::Stored)),
            }
        }
        let is_row = call.arguments.iter().any(|it| it.1 == Some(Kind::Row));
        let is_constant = is_row && !self.unit.rows_change
            || refs.first().is_some_and(|it| self.constant_items.contains_key(&it.0));
        if matches!(call.primitive, Primitive::Native(it) if it.name == "clone_items")
            && self.constant_items.get(&refs[0].0) == Some(&true)
        {
            return Some(self.on_references(
                Primitive::EmptyItems,
                &[Scalar::Constant(0)],
                &[],
                fail,
            ));
        }
        self.effects.impure |= !is_constant
            && match call.primitive {
                Primitive::Native(native) => native.effect == NativeEffect::Reads,
                primitive => primitive == Primitive::Item,
            };
        match call.primitive {
            Primitive::Native(native) => Some(self.native(native, scalars, refs, Some(fail))),
            Primitive::AsObject => Some(Val::Word(self.word(values[0], Reason::Stored))),
            _ if refs.is_empty() && call.primitive != Primitive::EmptyItems => {
                self.arithmetic(call.primitive, &scalars, fail)
            }
            _ => Some(self.on_references(call.primitive, &scalars, &refs, fail)),
        }
    }

    /// A native asks of an object only whether it is a bare integer or string, so no other is made real.
    fn if_bare(&mut self, object: Val) -> Val {
        match self.reduced(object) {
            Val::Object(id)
                if !matches!(self.object(id).traits.kind, Kind::Integer | Kind::String) =>
            {
                Val::Void
            }
            other => other,
        }
    }

    /// What `hashed_integer` gives for the hash of an integer.
    fn small_integer(&mut self, integer: Scalar, fail: Label) -> Option<Val> {
        let high = self.integer_op(
            IntegerOp::ShiftRight,
            integer,
            Scalar::Constant(SMALL_INTEGER_BITS.into()),
        );
        self.require_sign(Val::Integer(high), Outcomes::EQUAL, fail)?;
        Some(Val::Integer(integer))
    }

    pub fn integer_op(&mut self, op: IntegerOp, left: Scalar, right: Scalar) -> Scalar {
        match (op, left, right) {
            _ if !self.unit.optimize => {}
            (_, Scalar::Constant(left), Scalar::Constant(right)) => {
                return Scalar::Constant(op.apply(left, right));
            }
            (IntegerOp::Add | IntegerOp::Subtract, same, Scalar::Constant(0))
            | (IntegerOp::Add, Scalar::Constant(0), same)
            | (IntegerOp::Multiply, same, Scalar::Constant(1))
            | (IntegerOp::Multiply, Scalar::Constant(1), same) => return same,
            _ => {}
        }
        self.code.compute(|to| Instruction::Integer { op, to, left, right })
    }

    fn arithmetic(&mut self, primitive: Primitive, scalars: &[Scalar], fail: Label) -> Option<Val> {
        let (left, right) = (scalars[0], scalars[scalars.len() - 1]);
        let constants = match (left, right) {
            (Scalar::Constant(left), Scalar::Constant(right)) if self.unit.optimize => {
                Some((left, right))
            }
            _ => None,
        };
        let result = match (primitive, constants) {
            (Primitive::Integer(IntegerOp::Compare), _) => {
                return Some(Val::IntegerOrder(left, right));
            }
            (Primitive::Integer(op), _) => self.integer_op(op, left, right),
            (Primitive::Divide(op), Some((left, right))) => match op.apply(left, right) {
                Some(result) => Scalar::Constant(result),
                None => return self.code.jump(fail),
            },
            (Primitive::Divide(op), None) => self.divide(op, left, right, fail),
            (Primitive::Float(op), Some((left, right))) => {
                Scalar::Constant(op.apply(float(left), float(right)).to_bits() as i64)
            }
            (Primitive::Float(op), None) => {
                self.code.compute(|to| Instruction::Float { op, to, left, right })
            }
            (Primitive::Unary(op), Some((bits, _))) => Scalar::Constant(op.apply(bits)),
            (Primitive::Unary(op), None) => {
                self.code.compute(|to| Instruction::Unary { op, to, from: left })
            }
            (Primitive::IntegersEqual, _) => {
                return self
                    .require_sign(Val::IntegerOrder(left, right), Outcomes::EQUAL, fail)
                    .map(|()| Val::Void);
            }
            (Primitive::FloatsEqual, _) => {
                return self
                    .branch_float(Outcomes::EQUAL.complement(), left, right, fail)
                    .map(|()| Val::Void);
            }
            _ => {
                return self
                    .branch_float(Outcomes::UNORDERED, left, right, fail)
                    .map(|()| Val::FloatOrder(left, right));
            }
        };
        Some(if primitive.signature().result == Some(NativeType::Float) {
            Val::Float(result)
        } else {
            Val::Integer(result)
        })
    }

    fn divide(&mut self, op: DivideOp, left: Scalar, right: Scalar, fail: Label) -> Scalar {
        let fail =
            if matches!(right, Scalar::Constant(divisor) if divisor != 0) { NEXT } else { fail };
        self.code.compute(|to| Instruction::Divide { op, to, left, right, fail })
    }

    fn branch_float(
        &mut self,
        when: Outcomes,
        left: Scalar,
        right: Scalar,
        target: Label,
    ) -> Option<()> {
        match (left, right) {
            (Scalar::Constant(left), Scalar::Constant(right))
                if when.admit(float(left).partial_cmp(&float(right))) =>
            {
                return self.code.jump(target);
            }
            (Scalar::Constant(_), Scalar::Constant(_)) => {}
            _ => self.code.emit(Instruction::BranchFloat { when, left, right, target }),
        }
        Some(())
    }

    /// Fails unless comparing the integer with zero has one of the outcomes.
    pub fn require_sign(&mut self, integer: Val, outcomes: Outcomes, target: Label) -> Option<()> {
        let (left, right) = match integer {
            Val::FloatOrder(left, right) => {
                return self.branch_float(outcomes.complement(), left, right, target);
            }
            Val::IntegerOrder(left, right) => (left, right),
            _ => (self.scalar(integer, Kind::Integer), Scalar::Constant(0)),
        };
        match (left, right) {
            (Scalar::Constant(left), Scalar::Constant(right))
                if outcomes.admit(Some(left.cmp(&right))) => {}
            (Scalar::Constant(_), Scalar::Constant(_)) => return self.code.jump(target),
            _ => self.code.emit(Instruction::BranchInteger {
                when: outcomes.complement(),
                left,
                right,
                target,
            }),
        }
        Some(())
    }

    /// The code point of a string that is known to have just one.
    fn code_point(&self, string: Val) -> Option<Scalar> {
        match string {
            Val::Char(code) => Some(code),
            Val::Text(text) => {
                let mut chars = self.unit.texts[text].chars();
                chars
                    .next()
                    .filter(|_| chars.next().is_none())
                    .map(|it| Scalar::Constant(it as i64))
            }
            _ => None,
        }
    }

    fn on_known_strings(&mut self, primitive: Primitive, values: &[Val]) -> Option<Val> {
        match (primitive, values) {
            _ if !self.unit.optimize => None,
            (Primitive::CompareStrings, &[left, right]) => {
                Some(Val::IntegerOrder(self.code_point(left)?, self.code_point(right)?))
            }
            (Primitive::CodePoint, &[string, Val::Integer(Scalar::Constant(0))]) => {
                self.code_point(string).map(Val::Integer)
            }
            (Primitive::Length, [Val::Char(_)]) => Some(Val::Integer(Scalar::Constant(1))),
            (Primitive::Length, &[Val::Text(text)]) => {
                Some(Val::Integer(Scalar::Constant(self.unit.texts[text].chars().count() as i64)))
            }
            _ => None,
        }
    }

    fn on_references(
        &mut self,
        primitive: Primitive,
        scalars: &[Scalar],
        refs: &[Ref],
        fail: Label,
    ) -> Val {
        match primitive {
            Primitive::Length => {
                Val::Integer(self.code.compute(|to| Instruction::Length { to, string: refs[0] }))
            }
            Primitive::CodePoint | Primitive::Char => {
                let code = self.code.compute(|to| Instruction::CodePoint {
                    to,
                    string: refs[0],
                    index: scalars[0],
                    fail,
                });
                if primitive == Primitive::Char { Val::Char(code) } else { Val::Integer(code) }
            }
            Primitive::CountItems if self.constant_items.get(&refs[0].0) == Some(&true) => {
                Val::Integer(Scalar::Constant(0))
            }
            Primitive::CountItems => {
                Val::Integer(self.code.compute(|to| Instruction::CountItems {
                    to,
                    items: refs[0],
                    fail,
                }))
            }
            Primitive::Item => Val::Word(self.code.load(|to| Instruction::Item {
                to,
                items: refs[0],
                index: scalars[0],
                fail,
            })),
            Primitive::SetItem => {
                self.emit_impure(Instruction::SetItem {
                    items: refs[0],
                    index: scalars[0],
                    value: refs[1],
                    fail,
                });
                Val::Void
            }
            Primitive::FilledItems | Primitive::EmptyItems => {
                let fill = refs
                    .first()
                    .copied()
                    .unwrap_or_else(|| self.code.load(|to| Instruction::Absent { to }));
                let items = self.new_items(scalars[0], fill, fail);
                if scalars[0] == Scalar::Constant(0) {
                    self.constant_items.insert(items.0, true);
                }
                Val::Word(items)
            }
            Primitive::CompareStrings => {
                self.named_native("compare_strings", Vec::new(), refs.to_vec())
            }
            Primitive::Force => self.force(refs[0], Kind::Link, fail),
            Primitive::BareItems => {
                self.held.insert(refs[0].0, Val::Word(refs[0]));
                Val::Word(refs[0])
            }
            _ => Val::Word(refs[0]),
        }
    }

    /// The string of a code point that has come from a string.
    pub fn character(&mut self, code: Scalar) -> Ref {
        let string = self.named_native("character", vec![code], Vec::new());
        self.word(string, Reason::Stored)
    }

    /// Calls a native that cannot fail on these arguments.
    pub fn named_native(&mut self, name: &str, scalars: Vec<Scalar>, refs: Vec<Ref>) -> Val {
        let native = Native::named(name).expect("the compiler names only natives that exist");
        self.native(native, scalars, refs, None)
    }

    /// The number in a constant that is plainly one, so that reading it reports nothing.
    fn parsed_once(&mut self, primitive: Primitive, values: &[Val]) -> Option<Val> {
        let (Primitive::Native(native), &[Val::Text(text)]) = (primitive, values) else {
            return None;
        };
        let digits = self.unit.texts[text];
        let kind = match native.name {
            "parse_integer" if digits.parse::<i64>().is_ok() => Kind::Integer,
            "parse_float" if digits.parse().is_ok_and(f64::is_finite) => Kind::Float,
            _ => return None,
        };
        if !self.unit.optimize || !digits.bytes().all(|it| matches!(it, b'0'..=b'9' | b'-' | b'.'))
        {
            return None;
        }
        let number = self.unit.statics.intern(Static::Parsed(text, kind));
        let number = self.known_static(number);
        Some(self.unboxed(number, kind))
    }

    /// Reads a number from a constant that is plainly one.
    pub fn parse(&mut self, text: TextId, kind: Kind) -> Val {
        let name = if kind == Kind::Float { "parse_float" } else { "parse_integer" };
        let digits = self.word(Val::Text(text), Reason::Stored);
        self.named_native(name, Vec::new(), vec![digits])
    }

    /// Without a label, the call is known neither to fail nor to have an effect.
    fn native(
        &mut self,
        native: &'static Native,
        scalars: Vec<Scalar>,
        refs: Vec<Ref>,
        fail: Option<Label>,
    ) -> Val {
        let (result, val) = match native.result {
            None => (Output::None, Val::Void),
            Some(NativeType::Integer) => self.output(Some(Kind::Integer)),
            Some(NativeType::Float) => self.output(Some(Kind::Float)),
            Some(NativeType::String) => self.output(Some(Kind::String)),
            Some(NativeType::Items | NativeType::Object) => self.output(None),
        };
        match native.effect {
            _ if fail.is_none() => {}
            NativeEffect::Host if native.name != "argument" => self.effects.change(ObjectId(0)),
            NativeEffect::Host | NativeEffect::Writes => self.effects.impure = true,
            NativeEffect::None => self.effects.is_heavy |= !refs.is_empty(),
            NativeEffect::Reads => {}
        }
        self.effects.fresh |= native.result == Some(NativeType::Items);
        let id = NativeId(
            NATIVES.iter().position(|it| it.name == native.name).unwrap_or_default() as u32
        );
        let fail = fail.filter(|_| native.fallible).unwrap_or(NEXT);
        self.code.emit(Instruction::Native {
            native: id,
            result,
            scalars: scalars.into(),
            refs: refs.into(),
            fail,
        });
        val
    }
}
