//! Calls the function that is made of a definition.

use o42a_bytecode::{FunctionId, Instruction, Kind, Label, Output, Ref, RegisterFile, Scalar};

use super::form::{Arguments, Form};
use super::function::Lowering;
use super::job::Job;
use super::known::{Backing, ObjectId, Val};
use crate::ir::BodyId;

/// How many objects may stay virtual in one call.
pub const ROOM: usize = 12;
/// After so many functions of one definition, further calls pass real and unknown objects.
const MAX_VERSIONS: usize = 24;

/// The register in which a function gives the value of an object of the kind, or the object.
pub fn result_file(request: Option<Kind>) -> Option<RegisterFile> {
    match request {
        Some(Kind::Void) => None,
        Some(Kind::Integer | Kind::Float) => Some(RegisterFile::Scalar),
        _ => Some(RegisterFile::Ref),
    }
}

impl Lowering<'_, '_> {
    pub fn output(&mut self, request: Option<Kind>) -> (Output, Val) {
        match result_file(request) {
            None => (Output::None, Val::Void),
            Some(RegisterFile::Scalar) => {
                let to = self.code.scalar();
                let val = if request == Some(Kind::Float) { Val::Float } else { Val::Integer };
                (Output::Scalar(to), val(Scalar::Register(to.0)))
            }
            Some(RegisterFile::Ref) => {
                let to = self.code.reference();
                let val = if request == Some(Kind::String) { Val::String } else { Val::Word };
                (Output::Ref(to), val(Ref(to.0)))
            }
        }
    }

    pub fn call(&mut self, id: ObjectId, definition: BodyId, fail: Label) -> Option<Val> {
        self.effects.impure = true;
        if self.is_doomed() {
            return None;
        }
        let object = self.object(id);
        let is_unused = matches!(object.backing, Backing::Stateless | Backing::Virtual(_))
            && object.state.is_none();
        if !is_unused || !self.unit.recursive.contains(&definition) {
            return self.call_as_it_is(id, definition, fail);
        }
        self.with_ready_inputs(id, |this, object| this.call_as_it_is(object, definition, fail))
    }

    fn call_as_it_is(&mut self, id: ObjectId, definition: BodyId, fail: Label) -> Option<Val> {
        let plain = self.in_rare_call
            || self.unit.versions.get(&definition).is_some_and(|&it| it >= MAX_VERSIONS)
                && self.unit.weight(definition) > 8;
        let room = if plain || self.unit.fuel == 0 { 0 } else { ROOM };
        let mut arguments =
            Arguments { room, plain, callee: Some(definition), ..Arguments::default() };
        let (object, kind) = (self.object(id), self.object(id).traits.kind);
        let form = match object.backing {
            // An object with state that nothing has used can be constructed by the callee.
            Backing::Stateless | Backing::Virtual(_) if object.state.is_none() => {
                Form::Virtual(self.pass_layers(id, &mut arguments))
            }
            Backing::Static(object) => Form::Static(object),
            Backing::Real(register, class) => {
                arguments.refs.push(register);
                Form::Class(class)
            }
            _ => {
                let real = self.give_up(id);
                return self.request(real, kind, fail);
            }
        };
        let known = self.unit.jobs.len();
        let function = FunctionId(self.unit.jobs.intern(Job::Value(form, definition, kind)).0);
        *self.unit.versions.entry(definition).or_default() += self.unit.jobs.len() - known;
        let (result, val) = self.output(Some(kind));
        let (scalars, refs) = (arguments.scalars.into(), arguments.refs.into());
        self.code.emit(Instruction::Call { function, result, scalars, refs, fail });
        Some(val)
    }
}
