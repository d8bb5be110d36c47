//! Takes the steps of references that no link could take.
//!
//! Every value is read on behalf of an instance, its *reader*, which decides the clone that a
//! reference means. Where there is no instance, because there is no file or the struct is not laid
//! out, a quantity is the value written for it.
//!
//! An index may need a quantity, whose tie is a reference again. So `ties`, `settings`, `formulas`
//! and `equations` are parts of the one [`Evaluator`].

mod equations;
mod formulas;
mod settings;
mod ties;

use std::rc::Rc;

use o42a_bytecode::rpl::{Key, Kind, Range, Scalar, element_index};
use rustc_hash::FxHashMap;

pub use equations::Blamed;
pub use formulas::Checksum;

use super::cursor::Cursor;
use super::instances::{InstanceId, Instances};
use super::term::Term;
use crate::description::{Description, Open, Step, Value, ValueId};
use crate::error::{Failure, Outcome};
use crate::layout::{Layout, PatternId, Placement, Written};
use crate::stack::deeper;
use equations::Equation;

/// What a reference has reached. Each instance here but that of `Clones` and `Quantity` is the
/// reader to go on with.
#[derive(Clone)]
pub enum Target {
    Scalar(Scalar),
    Range(Range),
    List(ValueId, InstanceId),
    Struct(PatternId, InstanceId),
    /// A number, string or bin field, which stands for its data unless a step follows.
    Field(PatternId, InstanceId),
    /// A list field.
    Clones(InstanceId),
    Quantity(InstanceId, Key),
    /// A formula that has unknown numbers.
    Term(Term),
}

/// What may need its own value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum MemoKey {
    Reference(ValueId, InstanceId),
    Written(PatternId, Key, InstanceId),
}

/// The quantity of a list that a key names.
fn measure(name: &str) -> Option<Key> {
    [Key::Count, Key::Size, Key::Base].into_iter().find(|key| key.word() == name)
}

/// A description with what is known of one file.
pub struct Evaluator<'a> {
    pub description: &'a Description,
    pub layout: &'a Layout,
    pub instances: Instances<'a>,
    /// The clones of each type that keeps them, in layout order.
    pub clones: Vec<Vec<InstanceId>>,
    pub cursor: Cursor<'a>,
    /// Those that have not been worked out.
    pub checksums: Vec<Checksum<'a>>,
    /// Set by whatever gives one element of a list another result than the next.
    pub is_positional: bool,
    /// How often a formula has asked for the bytes of the file.
    looks: u64,
    equations: Vec<Equation>,
    /// By key: the latest setting that was worked out, and the instance that writes it.
    settings: [Option<(InstanceId, Scalar)>; Key::VARIANTS],
    /// These two are made once, since conditions meet them often.
    absence: Failure,
    blindness: Failure,
    has_file: bool,
    /// `None` while the value is being evaluated.
    memo: FxHashMap<MemoKey, Option<Outcome<Target>>>,
    is_evaluating: bool,
    /// The bytes of text that have been made for the memo.
    pub memo_bytes: usize,
}

impl<'a> Evaluator<'a> {
    /// `input_length` is that of the file or its JSON, if there is one.
    pub fn new(
        description: &'a Description,
        layout: &'a Layout,
        input_length: Option<usize>,
    ) -> Self {
        Evaluator {
            description,
            layout,
            instances: Instances::new(layout, input_length.unwrap_or(0)),
            clones: vec![Vec::new(); layout.len()],
            cursor: Cursor::default(),
            checksums: Vec::new(),
            is_positional: false,
            looks: 0,
            equations: Vec::new(),
            settings: Default::default(),
            absence: "it leads to a member that this file does not have there".into(),
            blindness: Failure::blind(),
            has_file: input_length.is_some(),
            memo: FxHashMap::default(),
            is_evaluating: false,
            memo_bytes: 0,
        }
    }

    /// Evaluates each value once, and finds cycles. With a file, nearly all values need no
    /// other, so the outermost is not recorded, and a cycle shows on its second round.
    fn memoized(
        &mut self,
        key: MemoKey,
        evaluate: impl FnOnce(&mut Self) -> Outcome<Target>,
    ) -> Outcome<Target> {
        if self.has_file && !self.is_evaluating {
            self.is_evaluating = true;
            let outcome = evaluate(self);
            self.is_evaluating = false;
            if !self.memo.is_empty() {
                self.memo = FxHashMap::default();
            }
            return outcome;
        }
        if let Some(known) = self.memo.get(&key) {
            return known
                .clone()
                .unwrap_or_else(|| Err("it needs its own value, which is a cycle".into()));
        }
        self.memo.insert(key, None);
        let outcome = deeper(|| evaluate(self));
        if let Ok(Target::Scalar(Scalar::Text(text))) = &outcome
            && Rc::strong_count(text) == 1
        {
            self.memo_bytes = self.memo_bytes.saturating_add(text.len());
        }
        self.memo.insert(key, Some(outcome.clone()));
        outcome
    }

    /// What a value is or leads to, where a step may follow.
    fn reach(&mut self, id: ValueId, reader: InstanceId) -> Outcome<Target> {
        Ok(match self.description.values.get(id) {
            Value::Scalar(scalar) => Target::Scalar(scalar.clone()),
            Value::Range(range) => Target::Range(*range),
            Value::List(_) => Target::List(id, reader),
            &Value::Keystruct(inner) | &Value::Struct(inner) => {
                Target::Struct(inner.into(), reader)
            }
            &Value::Link(target)
                if matches!(self.description.values.get(target), Value::Formula(_)) =>
            {
                return self
                    .memoized(MemoKey::Reference(target, reader), |it| it.reach(target, reader));
            }
            &Value::Link(target) => return self.reach(target, reader),
            Value::Formula(formula) => return self.formula(formula, reader),
            Value::Failure(failure) => return Err(failure.clone()),
            Value::Open(open) => {
                let outcome =
                    self.memoized(MemoKey::Reference(id, reader), |it| it.follow(open, reader));
                return outcome.map_err(|failure| failure.within(&open.text));
            }
        })
    }

    /// What a value is or leads to. Never a `Field`.
    pub fn value(&mut self, id: ValueId, reader: InstanceId) -> Outcome<Target> {
        match self.reach(id, reader)? {
            Target::Field(pattern, reader) => self.data(id, pattern, reader),
            target => Ok(target),
        }
    }

    /// The same where a value is needed, so that a number, string or bin stands for its data.
    pub fn operand(&mut self, id: ValueId, reader: InstanceId) -> Outcome<Target> {
        if let Some(field) = self.shortcut(id, reader) {
            return Ok(Target::Quantity(field, Key::Data));
        }
        let target = self.reach(id, reader)?;
        match self.through_choice(target).map_err(|failure| self.blame(id, failure))? {
            Target::Field(pattern, reader) | Target::Struct(pattern, reader)
                if self.layout.get(pattern).kind.has_data() =>
            {
                self.data(id, pattern, reader)
            }
            target => Ok(target),
        }
    }

    /// The field that a plain reference leads to. Any fault is left for the long way to name.
    #[inline(always)]
    fn shortcut(&mut self, reference: ValueId, reader: InstanceId) -> Option<InstanceId> {
        let (record, position) = self.layout.shortcut(reference)?;
        let record = self.locate(record, reader).ok()??;
        if self.instances.is_absent(record, position) {
            return None;
        }
        let field = self.instances.member(record, position);
        self.instances.check(field).is_ok().then_some(field)
    }

    /// A choice stands for its case.
    #[inline]
    fn through_choice(&mut self, mut target: Target) -> Outcome<Target> {
        while let Target::Struct(pattern, reader) = target
            && self.layout.get(pattern).kind == Kind::Choice
            && let Some(choice) = self.locate(pattern, reader)?
        {
            let chosen = self.chosen(choice)?;
            target = self.target(self.instances.pattern_id(chosen), chosen);
        }
        Ok(target)
    }

    fn chosen(&self, choice: InstanceId) -> Outcome<InstanceId> {
        let lack = || Failure::not_yet(&format!("the case of {}", self.instances.path(choice)));
        self.instances.chosen(choice).ok_or_else(lack)
    }

    /// A member or an element, as a step reaches it.
    #[inline]
    fn target(&self, pattern: PatternId, instance: InstanceId) -> Target {
        match self.layout.get(pattern).kind {
            Kind::List => Target::Clones(instance),
            kind if kind.has_data() => Target::Field(pattern, instance),
            _ => Target::Struct(pattern, instance),
        }
    }

    fn data(
        &mut self,
        reference: ValueId,
        pattern: PatternId,
        reader: InstanceId,
    ) -> Outcome<Target> {
        if self.has_file && self.instances.pattern_id(reader) == pattern {
            return Ok(Target::Quantity(reader, Key::Data));
        }
        self.serial_key(pattern, Key::Data, reader)
            .map_err(|failure| self.blame(reference, failure))
    }

    /// Blames a value, if it is a reference.
    pub fn blame(&self, id: ValueId, failure: Failure) -> Failure {
        match self.description.values.get(id) {
            Value::Open(open) => failure.within(&open.text),
            &Value::Struct(target) => failure.within(&self.description.outline.path(target).into()),
            &Value::Link(target) => self.blame(target, failure),
            _ => failure,
        }
    }

    fn follow(&mut self, open: &Open, reader: InstanceId) -> Outcome<Target> {
        let mut target = self.reach(open.from, reader)?;
        for step in &open.steps {
            if !matches!(step, Step::Last | Step::Previous)
                && !matches!(step, Step::Key(name) if self.is_key_of_choice(&target, name))
            {
                target = self.through_choice(target)?;
            }
            target = match (step, target) {
                (Step::Last, used) => self.last(used)?,
                (Step::Previous, _) => self.previous(reader)?,
                (Step::Key(name), Target::Clones(list)) if let Some(key) = measure(name) => {
                    Target::Quantity(list, key)
                }
                (&Step::Index(index), list) => self.element(list, index, reader)?,
                (Step::Key(name), Target::Struct(owner, reader) | Target::Field(owner, reader)) => {
                    self.key(owner, name, reader)?
                }
                (
                    Step::Substruct(name),
                    Target::Struct(owner, reader) | Target::Field(owner, reader),
                ) => {
                    let origin = self.layout.get(owner).origin;
                    let origin =
                        origin.ok_or_else(|| format!("{} has no substructs", self.name(owner)))?;
                    Target::Struct(self.description.outline.substruct(origin, name)?.into(), reader)
                }
                (Step::Key(name) | Step::Substruct(name), other) => {
                    return Err(
                        format!("{} is no struct, and has no `{name}`", self.show(&other)).into()
                    );
                }
            };
        }
        Ok(target)
    }

    #[inline]
    fn is_key_of_choice(&self, target: &Target, name: &str) -> bool {
        matches!(*target, Target::Struct(id, _) if self.layout.get(id).kind == Kind::Choice)
            && Kind::Choice.key(name).is_some()
    }

    fn last(&self, used: Target) -> Outcome<Target> {
        match used {
            Target::Struct(id, _) if let Some(&clone) = self.clones[id.index()].last() => {
                Ok(Target::Struct(id, clone))
            }
            _ => Err(format!("no {} has come yet", self.show(&used)).into()),
        }
    }

    fn previous(&mut self, reader: InstanceId) -> Outcome<Target> {
        self.is_positional = true;
        let (list, before) = self.instances.innermost_list(reader)?;
        let index = before.checked_sub(1).ok_or("no element comes before the first")?;
        let element = self.clone_at(list, index.into())?;
        Ok(self.target(self.instances.pattern_id(element), element))
    }

    fn key(&mut self, owner: PatternId, name: &Rc<str>, reader: InstanceId) -> Outcome<Target> {
        let pattern = self.layout.get(owner);
        if pattern.kind == Kind::Data
            && pattern.kind.has_field(name)
            && let Some(&position) = pattern.positions.get(name)
        {
            return self.field(owner, position, reader);
        }
        if let Some(key) =
            pattern.kind.key(name).filter(|&key| key.is_quantity() || pattern.writes(key))
        {
            return self.serial_key(owner, key, reader);
        }
        let origin =
            pattern.origin.ok_or_else(|| format!("{} has no key `{name}`", self.name(owner)))?;
        let value = self.description.get(origin).keys.get(name);
        self.reach(*value.ok_or_else(|| self.description.outline.no_key(origin, name))?, reader)
    }

    fn field(&mut self, record: PatternId, position: usize, reader: InstanceId) -> Outcome<Target> {
        let id = self.layout.get(record).members[position].pattern;
        let instance =
            self.locate(record, reader)?.map(|record| self.member(record, position)).transpose()?;
        if instance.is_none() && self.layout.get(id).kind == Kind::List {
            return Err(format!("the list {} has elements only in a file", self.name(id)).into());
        }
        Ok(self.target(id, instance.unwrap_or(reader)))
    }

    fn serial_key(&mut self, owner: PatternId, key: Key, reader: InstanceId) -> Outcome<Target> {
        match self.locate(owner, reader)? {
            Some(instance) if key.is_quantity() => Ok(Target::Quantity(instance, key)),
            instance => {
                let reader = instance.unwrap_or(reader);
                self.memoized(MemoKey::Written(owner, key, reader), |it| {
                    it.written(owner, key, reader)
                })
            }
        }
    }

    /// The value written for a serial key: a scalar in its normal form, or a quantity to tie it to.
    pub fn written(&mut self, owner: PatternId, key: Key, reader: InstanceId) -> Outcome<Target> {
        let pattern = self.layout.get(owner);
        let id = match pattern.written(key) {
            Some(Written::Constant(scalar)) => return Ok(Target::Scalar(scalar.clone())),
            Some(&Written::Value(id)) => id,
            None => {
                let name = self.name(owner);
                return Err(format!(
                    "the `{}` of {name} is not written, and no file gives it",
                    key.word()
                )
                .into());
            }
        };
        let scalar = match self.operand(id, reader)? {
            quantity @ (Target::Quantity(..) | Target::Term(_)) if key.is_quantity() => {
                return Ok(quantity);
            }
            list @ (Target::List(..) | Target::Range(_)) if key.takes_bytes(pattern.kind) => {
                self.bytes(list)?
            }
            target @ (Target::Scalar(_) | Target::Quantity(..) | Target::Term(_)) => {
                self.known(target).map_err(|failure| self.blame(id, failure))?
            }
            other => return Err(key.refuse(pattern.kind, self.show(&other)).into()),
        };
        Ok(Target::Scalar(key.normalise(pattern.kind, &scalar)?))
    }

    fn bytes(&mut self, list: Target) -> Outcome<Scalar> {
        let mut bytes = Vec::new();
        if let Target::Range(range) = list {
            bytes = range.elements().map(|n| Scalar::Number(n).byte()).collect::<Result<_, _>>()?;
        } else if let Target::List(list, reader) = list {
            for &element in self.elements(list) {
                let target = self.operand(element, reader)?;
                bytes.push(
                    self.known(target).map_err(|failure| self.blame(element, failure))?.byte()?,
                );
            }
        }
        Ok(Scalar::hex(&bytes))
    }

    pub fn elements(&self, list: ValueId) -> &'a [ValueId] {
        match self.description.values.get(list) {
            Value::List(elements) => elements,
            _ => &[],
        }
    }

    fn element(&mut self, list: Target, index: ValueId, reader: InstanceId) -> Outcome<Target> {
        let mut position = || -> Outcome<i128> {
            let target = self.operand(index, reader)?;
            match self.known(target).map_err(|failure| self.blame(index, failure))? {
                Scalar::Number(number) => Ok(number),
                text => Err(format!("an index is a number, not {text}").into()),
            }
        };
        match list {
            Target::Range(range) => {
                let position = element_index(position()?, range.count as usize)?;
                Ok(Target::Scalar(Scalar::Number(range.get(position as u32))))
            }
            Target::List(list, reader) => {
                let (position, elements) = (position()?, self.elements(list));
                self.reach(elements[element_index(position, elements.len())?], reader)
            }
            Target::Clones(list) => {
                let position = position()?;
                let element = self.clone_at(list, position)?;
                Ok(match self.target(self.instances.pattern_id(element), element) {
                    Target::Field(pattern, element) => Target::Struct(pattern, element),
                    other => other,
                })
            }
            other => Err(format!("{} is no list, and has no index", self.show(&other)).into()),
        }
    }

    fn member(&mut self, record: InstanceId, position: usize) -> Outcome<InstanceId> {
        let owner = self.instances.pattern(record);
        let member = match owner.kind {
            Kind::Choice => {
                Some(self.chosen(record)?).filter(|&it| self.instances.position(it) == position)
            }
            _ if self.instances.is_absent(record, position) => None,
            _ => Some(self.instances.member(record, position)),
        };
        let member = member.ok_or_else(|| self.absence.clone())?;
        Ok(self.instances.check(member).map(|()| member)?)
    }

    fn clone_at(&mut self, list: InstanceId, index: i128) -> Outcome<InstanceId> {
        let element =
            u64::try_from(index).ok().and_then(|index| self.instances.element(list, index));
        let element = element.ok_or_else(|| {
            format!(
                "the index {index} is outside a list of {}",
                self.instances.elements(list).len()
            )
        })?;
        Ok(self.instances.check(element).map(|()| element)?)
    }

    /// The instance of a pattern that a reader means, if the pattern has instances.
    fn locate(&mut self, id: PatternId, reader: InstanceId) -> Outcome<Option<InstanceId>> {
        if !self.has_file {
            return Ok(None);
        }
        let placement = self.layout.get(id).placement;
        let instances = &self.instances;
        let instance = match placement {
            _ if instances.pattern_id(reader) == id => Some(reader),
            Placement::Nowhere => return Ok(None),
            Placement::Root => Some(InstanceId::ROOT),
            Placement::Member(owner, position) => {
                let owner = self.locate(owner, reader)?;
                return owner.map(|owner| self.member(owner, position)).transpose();
            }
            Placement::Type => {
                (instances.ancestors(reader).find(|&it| instances.pattern_id(it) == id))
                    .or_else(|| self.clones[id.index()].get(self.clone_number(reader)?).copied())
            }
            Placement::Follower(position) => match self.clone_number(reader) {
                Some(number) => {
                    let list = self.member(InstanceId::ROOT, position)?;
                    Some(self.clone_at(list, number as i128)?)
                }
                None => None,
            },
        };
        let lost =
            || format!("{} is cloned, and nothing here says which clone is meant", self.name(id));
        Ok(Some(instance.ok_or_else(lost)?))
    }

    /// Which clone of a follower the reader lies in.
    fn clone_number(&self, reader: InstanceId) -> Option<usize> {
        let is_follower = |&id: &InstanceId| {
            matches!(self.instances.pattern(id).placement, Placement::Follower(_))
        };
        self.instances.ancestors(reader).find(is_follower).map(|id| self.instances.position(id))
    }

    fn name(&self, id: PatternId) -> String {
        let pattern = self.layout.get(id);
        pattern.origin.map_or_else(
            || format!("`{}`", pattern.label),
            |id| self.description.outline.describe(id),
        )
    }

    /// A target, as messages name it.
    pub fn show(&self, target: &Target) -> String {
        match target {
            Target::Scalar(scalar) => scalar.to_string(),
            Target::Range(_) | Target::List(..) | Target::Clones(_) => "a list".to_owned(),
            Target::Struct(id, _) | Target::Field(id, _) => self.name(*id),
            Target::Term(_) => "a formula".to_owned(),
            &Target::Quantity(id, _) if self.instances.pattern_id(id) == self.layout.scratch => {
                format!("the checksum for {}", self.instances.path(id))
            }
            Target::Quantity(id, key) => {
                format!("the `{}` of {}", key.word(), self.instances.path(*id))
            }
        }
    }
}
