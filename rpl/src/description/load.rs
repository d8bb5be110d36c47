//! Reads a description out of its objects, which are laid out as [`schema`] says.
//!
//! The objects come from a file that anybody may have made. Whatever departs from the schema
//! makes the load fail, and no object is read twice, so the rest of the engine can trust the ids.

use std::collections::HashMap;
use std::rc::Rc;

use o42a_bytecode::rpl::schema::{self, form};
use o42a_bytecode::rpl::{
    DEFS, Kind, MAX_DEPTH, MAX_OPERATORS, Operator, Outline, Range, Role, Scalar, StructId,
};

use super::model::{Description, Entry, Formula, Open, Step, Struct, Value, ValueId, Values};
use crate::error::Failure;
use crate::stack::deeper;
use crate::vm::{ObjectValue, Objects};

pub fn load<'a>(objects: &mut impl Objects<'a>) -> Option<Description> {
    let root = objects.root()?;
    let mut loader = Loader {
        objects,
        outline: Outline::default(),
        structs: vec![Struct::default()],
        values: Values::default(),
        places: HashMap::new(),
        links: Vec::new(),
        followers: Vec::new(),
    };
    loader.body(root, StructId::ROOT, 0)?;
    let Loader { outline, mut structs, mut values, places, links, followers, .. } = loader;
    for (link, place) in links {
        let target = match *places.get(&place)? {
            Place::Struct(id) => Value::Struct(id),
            Place::Value(id) => Value::Link(id),
        };
        values.set(link, target);
    }
    for (follower, list) in followers {
        let Value::List(links) = values.get(list) else { return None };
        for &link in links {
            let &Value::Struct(followed) = values.get(link) else { return None };
            structs[follower.index()].follows.push(followed);
        }
    }
    let defs = *outline.named(DEFS).first().filter(|&&id| outline.kind(id) == Kind::Static)?;
    Some(Description { outline, structs, values, defs })
}

/// Of the marks, only those between the entries of a struct have a number.
fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// What an object has become.
#[derive(Clone, Copy)]
enum Place {
    Struct(StructId),
    Value(ValueId),
}

struct Loader<'o, O> {
    objects: &'o mut O,
    outline: Outline,
    structs: Vec<Struct>,
    values: Values,
    places: HashMap<i64, Place>,
    /// Each link to an object, with the place of its target, which may not have been read yet.
    links: Vec<(ValueId, i64)>,
    followers: Vec<(StructId, ValueId)>,
}

/// Where a value is written.
#[derive(Clone, Copy)]
struct Location<'n> {
    this: StructId,
    key: &'n str,
    depth: usize,
}

impl<'a, O: Objects<'a>> Loader<'_, O> {
    fn integer(&mut self, owner: O::Object, name: &str) -> Option<i64> {
        let field = self.objects.field(owner, name)?;
        match self.objects.value(field)? {
            ObjectValue::Integer(number) => Some(number),
            _ => None,
        }
    }

    fn string(&mut self, owner: O::Object, name: &str) -> Option<String> {
        let field = self.objects.field(owner, name)?;
        match self.objects.value(field)? {
            ObjectValue::String(text) => Some(text),
            _ => None,
        }
    }

    /// Notes where an object stands, and gives the fields that the source wrote.
    fn enter(
        &mut self,
        object: O::Object,
        place: Place,
        depth: usize,
    ) -> Option<Vec<(&'a str, O::Object)>> {
        let number = self.integer(object, schema::PLACE)?;
        // An index costs one level in the source, and its reference one more here.
        if depth > 2 * (MAX_DEPTH + MAX_OPERATORS) + 2
            || self.places.insert(number, place).is_some()
        {
            return None;
        }
        let mut fields = self.objects.fields(object)?;
        fields.retain(|&(name, _)| {
            !name.starts_with(schema::MARK) || name == schema::FOLLOWS || name.ends_with(is_digit)
        });
        Some(fields)
    }

    fn body(&mut self, object: O::Object, this: StructId, depth: usize) -> Option<()> {
        for (name, field) in self.enter(object, Place::Struct(this), depth)? {
            let location = Location { this, key: name, depth: depth + 1 };
            let role = match self.string(field, schema::FORM).as_deref() {
                Some(form::STRUCT) if name.starts_with('#') => Some(Role::Nameless),
                Some(form::STRUCT) => Some(Role::Named),
                Some(form::IMPLIED) => Some(Role::Implied),
                _ => None,
            };
            if let Some(role) = role {
                let inner = self.inner_struct(field, role, location)?;
                self.structs[this.index()].entries.push(Entry::Substruct(inner));
                continue;
            }
            let value = self.value(field, location)?;
            let owner = &mut self.structs[this.index()];
            match name.trim_end_matches(is_digit) {
                schema::FOLLOWS => self.followers.push((this, value)),
                schema::CASE => owner.entries.push(Entry::Case(value)),
                schema::IF => owner.entries.push(Entry::If(value)),
                schema::ELSE => owner.entries.push(Entry::Else),
                schema::END => owner.entries.push(Entry::End),
                _ => owner.add_key(name.into(), value),
            }
        }
        Some(())
    }

    fn inner_struct(
        &mut self,
        object: O::Object,
        role: Role,
        location: Location,
    ) -> Option<StructId> {
        let kind = Kind::parse(&self.string(object, schema::KIND)?)?;
        let id = self.outline.add(location.this, kind, role, location.key);
        self.structs.push(Struct::default());
        deeper(|| self.body(object, id, location.depth))?;
        Some(id)
    }

    fn value(&mut self, object: O::Object, location: Location) -> Option<ValueId> {
        let id = self.values.add(Value::List(Vec::new()));
        let evaluated = match self.objects.value(object)? {
            ObjectValue::Link(target) => match self.objects.value(target)? {
                ObjectValue::Void => {
                    let place = self.integer(target, schema::PLACE)?;
                    self.links.push((id, place));
                    return Some(id);
                }
                evaluated => evaluated,
            },
            evaluated => evaluated,
        };
        let value = match evaluated {
            ObjectValue::Integer(number) => Value::Scalar(Scalar::Number(number.into())),
            ObjectValue::String(text) => Value::Scalar(Scalar::Text(text.into())),
            ObjectValue::Void => deeper(|| self.compound(object, id, location))?,
            ObjectValue::Link(_) => return None,
        };
        self.values.set(id, value);
        Some(id)
    }

    fn compound(&mut self, object: O::Object, id: ValueId, location: Location) -> Option<Value> {
        let form = self.string(object, schema::FORM)?;
        if form == form::KEYSTRUCT {
            return self.inner_struct(object, Role::Keystruct, location).map(Value::Keystruct);
        }
        let items = self.enter(object, Place::Value(id), location.depth)?;
        let items = items.iter().map(|&(_, item)| item);
        let location = Location { depth: location.depth + 1, ..location };
        Some(match form.as_str() {
            form::LIST => {
                Value::List(items.map(|item| self.value(item, location)).collect::<Option<_>>()?)
            }
            form::RANGE => {
                let count = u32::try_from(self.integer(object, schema::COUNT)?).ok();
                Value::Range(Range {
                    first: self.integer(object, schema::FIRST)?,
                    step: self.integer(object, schema::STEP)?,
                    count: count.filter(|&count| count <= Range::MAX_COUNT)?,
                })
            }
            form::OPEN => {
                let from = self.objects.field(object, schema::FROM)?;
                Value::Open(Open {
                    text: self.string(object, schema::TEXT)?.into(),
                    from: self.value(from, location)?,
                    steps: items.map(|item| self.step(item, location)).collect::<Option<_>>()?,
                })
            }
            form::FORMULA => {
                let word = self.string(object, schema::OPERATOR)?;
                let operands: Vec<_> =
                    items.map(|item| self.value(item, location)).collect::<Option<_>>()?;
                let is_meant = |it: &Operator| it.word() == word && it.takes(operands.len());
                let operator = Operator::all().find(is_meant)?;
                let text = self.string(object, schema::TEXT)?.into();
                Value::Formula(Formula { text, operator, operands })
            }
            form::FAILURE => {
                let text: Rc<str> = self.string(object, schema::TEXT)?.into();
                Value::Failure(Failure::from(self.string(object, schema::REASON)?).within(&text))
            }
            _ => return None,
        })
    }

    fn step(&mut self, object: O::Object, location: Location) -> Option<Step> {
        let ObjectValue::String(text) = self.objects.value(object)? else {
            return self.value(object, location).map(Step::Index);
        };
        match &*text {
            schema::LAST_STEP => return Some(Step::Last),
            schema::PREVIOUS_STEP => return Some(Step::Previous),
            _ => {}
        }
        let key = text.strip_prefix(schema::KEY_STEP).map(|name| Step::Key(name.into()));
        key.or_else(|| Some(Step::Substruct(text.strip_prefix(schema::SUBSTRUCT_STEP)?.into())))
    }
}
