//! Plays the host of a module: binds its functions, calls its prototypes and uses what they give.

use std::cell::RefCell;
use std::rc::Rc;

use fastrand::Rng;
use o42a_bytecode::{Base, Interface, Passed};
use o42a_vm::{Object, Value, Vm};

const REQUESTS: usize = 16;

/// Makes up values of the declared types. Any object that it has met stands for one of any type.
struct Supply {
    random: Rng,
    objects: Vec<Object>,
}

impl Supply {
    fn new(random: &mut Rng) -> Self {
        Supply { random: random.fork(), objects: Vec::new() }
    }

    fn value(&mut self, passed: Passed) -> Value {
        if let Some(lists) = passed.lists.checked_sub(1) {
            let length = self.random.usize(..3);
            return Value::List(
                (0..length).map(|_| self.value(Passed { lists, ..passed })).collect(),
            );
        }
        let integer = [0, 1, 3, -1, i64::MAX][self.random.usize(..5)];
        match passed.base {
            Base::Void => Value::Void,
            Base::Integer => integer.into(),
            Base::Float => (integer as f64 / 2.0).into(),
            Base::String => ["", "one", "é→"][self.random.usize(..3)].into(),
            Base::Bytes => integer.to_le_bytes()[..self.random.usize(..8)].into(),
            Base::Object(_) => self.object().map_or(Value::False, Value::Object),
        }
    }

    fn object(&mut self) -> Option<Object> {
        self.random.choice(&self.objects).cloned()
    }

    fn keep(&mut self, value: Value) {
        match value {
            Value::Object(object) => self.objects.push(object),
            Value::List(values) => values.into_iter().take(4).for_each(|it| self.keep(it)),
            _ => {}
        }
    }

    /// The name of some prototype, and inputs for it.
    fn call<'i>(&mut self, interface: &'i Interface) -> Option<(&'i str, Vec<(&'i str, Value)>)> {
        let (prototype, is_full) = (self.random.choice(&interface.prototypes)?, self.random.bool());
        let inputs = prototype.inputs.iter().filter(|it| is_full || !it.is_optional);
        Some((&prototype.name, inputs.map(|it| (&*it.name, self.value(it.passed))).collect()))
    }
}

pub fn bind(vm: &mut Vm<'_>, interface: &Rc<Interface>, random: &mut Rng) {
    for function in &interface.functions {
        let inputs = Vec::from_iter(function.inputs.iter().map(|&it| interface.type_name(it)));
        let signature =
            format!("{} -> {}", inputs.join(", "), interface.type_name(function.result));
        let (interface, result) = (Rc::clone(interface), function.result);
        let supply = RefCell::new(Supply::new(random));
        // Two functions of one name may have different types, which is refused.
        let _ = vm.bind(&function.name, &signature, move |caller, inputs| {
            let mut own = supply.borrow_mut();
            inputs.iter().for_each(|it| own.keep(it.clone()));
            let (choice, value, call) =
                (own.random.u8(..6), own.value(result), own.call(&interface));
            drop(own);
            match (choice, call) {
                (0, _) => Err("refused".into()),
                (1, Some((name, inputs))) => caller.call(name, &inputs),
                (2, Some((name, inputs))) => caller.call(name, &inputs).map(|_| value),
                _ => Ok(value),
            }
        });
    }
}

pub fn call(vm: &mut Vm<'_>, interface: &Interface, random: &mut Rng) {
    let mut supply = Supply::new(random);
    supply.objects.extend(vm.module());
    let fields = Vec::from_iter(interface.types.iter().flat_map(|it| &it.fields));
    for _ in 0..REQUESTS {
        let outcome = match (random.u8(..8), supply.object(), random.choice(&fields)) {
            (0 | 1, Some(object), Some(field)) => vm.get(&object, &field.name),
            (2, Some(object), Some(field)) => {
                let value = field.set.map_or(Value::Void, |it| supply.value(it.1));
                vm.set(&object, &field.name, &value).map(|()| value)
            }
            (3, Some(object), _) => vm.iterate(&object).take(3).last().unwrap_or(Ok(Value::Void)),
            (4, ..) => {
                supply.objects.pop();
                continue;
            }
            _ => supply.call(interface).map_or(Ok(Value::Void), |it| vm.call(it.0, &it.1)),
        };
        let _ = outcome.map(|it| supply.keep(it)).map_err(|error| error.to_string());
    }
}
