//! Each rule of the verifier, broken once in an otherwise valid module.

use o42a_bytecode::Instruction as I;
use o42a_bytecode::*;

use crate::specimen::{every_instruction, module, module_with};

#[track_caller]
fn refused(fault: &str, change: impl FnOnce(&mut Module)) {
    let mut module = module();
    change(&mut module);
    match verify(&module) {
        Err(LoadError::Invalid(text)) => assert!(text.contains(fault), "{text}"),
        other => panic!("expected `{fault}`, got {other:?}"),
    }
}

#[track_caller]
fn refused_instruction(fault: &str, instruction: Instruction) {
    refused(fault, |module| module.functions[0].code[0] = instruction);
}

fn debug(module: &mut Module) -> &mut DebugInfo {
    module.debug.as_mut().unwrap()
}

#[test]
fn indices_in_tables_are_in_range() {
    let none = FunctionId(4);
    refused("key 0: there is no string 2", |m| m.keys[0].name = Some(StringId(2)));
    refused("layer 4: definition: there is no function 4", |m| m.layers[4].definition = Some(none));
    refused("member 1: there is no key 2", |m| m.layers[4].members[1].key = KeyId(2));
    refused("member 0: there is no function 4", |m| m.layers[4].members[0].builder = Some(none));
    refused("member 1: there is no layer 5", |m| m.layers[4].members[1].body = Some(LayerId(5)));
    refused("class 4: there is no layer 5", |m| m.classes[4].layers.push(LayerId(5)));
    refused("builder 1: there is no key 2", |m| m.classes[4].builders[1].0 = KeyId(2));
    refused("method 0: there is no selector 1", |m| m.classes[4].methods[0].0 = SelectorId(1));
    refused("bare float: there is no class 5", |m| m.bare.float = ClassId(5));
    refused("entry: there is no function 4", |m| m.entry = Entry::Program(none));
}

#[test]
fn functions_in_tables_have_the_signature_of_their_role() {
    let wrong = FunctionId(0);
    refused("layer 4: definition: function 0 has", |m| m.layers[4].definition = Some(wrong));
    refused("member 0: function 0 has", |m| m.layers[4].members[0].builder = Some(wrong));
    refused("class 4: definition: function 0 has", |m| m.classes[4].definition = Some(wrong));
    refused("builder 0: function 0 has", |m| m.classes[4].builders[0].1 = wrong);
    refused("method 0: function 0 has", |m| m.classes[4].methods[0].1 = wrong);
    refused("selector 0: function 0 has", |m| m.selectors[0].fallback = Some(wrong));
    refused("global 0: function 0 has", |m| m.globals[0] = wrong);
    refused("export 0: function 0 has", |m| m.exports[0].function = wrong);
    refused("entry: function 0 has", |m| m.entry = Entry::Description(wrong));
    refused("entry: function 2 has", |m| m.entry = Entry::Program(FunctionId(2)));
}

#[test]
fn a_selector_takes_a_reference_and_fits_the_registers() {
    refused("takes no reference", |m| m.selectors[0].signature.refs = 0);
    refused("more than 65535 arguments", |m| m.selectors[0].signature.scalars = 65_536);
}

#[test]
fn sorted_tables_rise_strictly() {
    refused("members are not in", |m| m.layers[4].members.reverse());
    refused("members are not in", |m| m.layers[4].members[1].key = KeyId(0));
    refused("builders are not in", |m| m.classes[4].builders.reverse());
    refused("methods are not in", |m| m.classes[4].methods.push((SelectorId(0), FunctionId(3))));
}

#[test]
fn layers_and_classes_keep_their_rules() {
    refused("more than 65535 captures", |m| m.layers[4].captures = 65_536);
    refused("its body has 2 captures", |m| m.layers[4].members[1].body = Some(LayerId(4)));
    refused("class 4: it has layer 1 twice", |m| m.classes[4].layers.push(LayerId(1)));
    refused("bare integer: class 4 has 3 captures", |m| m.bare.integer = ClassId(4));
    refused("bare void: class 0 has 0 captures", |m| m.layers[0].captures = 0);
    refused("bare string: class 2 is of the kind Float", |m| m.bare.string = ClassId(2));
    refused("bare void: class 1 is of the kind Integer", |m| m.bare.void = ClassId(1));
}

#[test]
fn register_files_hold_the_arguments_and_have_a_limit() {
    refused("more than 65535 scalar registers", |m| m.functions[0].scalars = 65_536);
    refused("more than 65535 reference registers", |m| m.functions[0].refs = 65_536);
    refused("fewer scalar registers", |m| m.functions[3].scalars = 0);
    refused("fewer reference registers", |m| m.functions[3].refs = 0);

    let mut largest = module();
    (largest.functions[0].scalars, largest.functions[0].refs) = (MAX_REGISTERS, MAX_REGISTERS);
    assert_eq!(verify(&largest), Ok(()));
}

#[test]
fn code_cannot_run_off_its_end() {
    refused("function 2: it runs off its end", |m| m.functions[2].code.clear());
    refused("function 2: it runs off its end", |m| {
        m.functions[2].code[0] = I::CheckPresent { object: Ref(0), fail: Label(0) }
    });
}

#[test]
fn operands_are_in_range() {
    let (to, object, fail) = (ToRef(0), Ref(0), Label(0));
    let scalar = |to, from| I::MoveScalar { to: ToScalar(to), from: Scalar::Register(from) };
    refused_instruction("function 0: instruction 0: move_scalar: there is no scalar", scalar(2, 0));
    refused_instruction("no scalar register 2", scalar(0, 2));
    refused_instruction("no reference register 2", I::Void { to: ToRef(2) });
    let refs = [Ref(2), object].into();
    refused_instruction(
        "no reference register 2",
        I::Save { generator: object, scalars: [].into(), refs },
    );
    refused_instruction("no instruction 9", I::Jump { target: Label(9) });
    refused_instruction("no string 2", I::String { to, text: StringId(2) });
    refused_instruction("no key 2", I::Lookup { to, object, key: KeyId(2), fail });
    refused_instruction("no layer 5", I::Eager { to, object, layer: LayerId(5), value: object });
    refused_instruction("no class 5", I::New { to, class: ClassId(5), captures: [].into() });
    refused_instruction("no global 1", I::Global { to, global: GlobalId(1), fail });
    refused_instruction("no capture 2", I::Capture { to, object, layer: LayerId(4), position: 2 });
}

#[test]
fn every_operand_of_every_instruction_is_checked() {
    for (function, instruction) in every_instruction() {
        let mut count = 0;
        instruction.clone().operands_mut(|_| count += 1);
        for wrong in 0..count {
            let (mut changed, mut position) = (instruction.clone(), 0..);
            changed.operands_mut(|operand| match operand {
                _ if position.next() != Some(wrong) => {}
                OperandMut::Scalar(scalar) => *scalar = Scalar::Register(99),
                OperandMut::Ref(number)
                | OperandMut::ToScalar(number)
                | OperandMut::ToRef(number)
                | OperandMut::Label(number)
                | OperandMut::Index(_, number) => *number = 99,
            });
            let fault = format!("{}: there is no", changed.name());
            refused(&fault, |m| *m = module_with(function, changed));
        }
    }
}

#[test]
fn outcomes_use_four_bits() {
    let (when, left, right, target) =
        (Outcomes(16), Scalar::Constant(0), Scalar::Constant(0), Label(0));
    refused_instruction("four bits", I::BranchInteger { when, left, right, target });
    refused_instruction("four bits", I::BranchFloat { when, left, right, target });
}

#[test]
fn calls_match_their_signature() {
    let calls = |index, result, scalars, refs| {
        let scalars: Box<[_]> = vec![Scalar::Constant(0); scalars].into();
        let refs: Box<[_]> = vec![Ref(0); refs].into();
        let lists = || (scalars.clone(), refs.clone());
        let fail = Label(0);
        let (scalars, refs) = lists();
        let call = I::Call { function: FunctionId(index + 3), result, scalars, refs, fail };
        let (scalars, refs) = lists();
        let invoke = I::Invoke { selector: SelectorId(index), result, scalars, refs, fail };
        let (scalars, refs) = lists();
        [call, invoke, I::Native { native: NativeId(index), result, scalars, refs, fail }]
    };
    let scalar = Output::Scalar(ToScalar(0));
    for (result, scalars, refs) in
        [(scalar, 0, 1), (scalar, 1, 2), (Output::None, 1, 1), (Output::Ref(ToRef(0)), 1, 1)]
    {
        for call in calls(0, result, scalars, refs) {
            refused_instruction("it passes", call);
        }
    }
    let faults = ["no function 4", "no selector 1", "no native 1"];
    for (fault, call) in faults.into_iter().zip(calls(1, scalar, 1, 1)) {
        refused_instruction(fault, call);
    }
}

/// Both kinds of tail call, to the signature `METHOD`.
fn tail_calls(scalars: usize, refs: usize) -> [Instruction; 2] {
    let (scalars, refs) =
        (|| vec![Scalar::Constant(0); scalars].into(), || vec![Ref(0); refs].into());
    [
        I::TailCall { function: FunctionId(3), scalars: scalars(), refs: refs() },
        I::TailInvoke { selector: SelectorId(0), scalars: scalars(), refs: refs() },
    ]
}

#[test]
fn a_tail_call_may_end_a_function() {
    for call in tail_calls(1, 1) {
        let mut module = module();
        module.functions[3].code = vec![call];
        assert_eq!(verify(&module), Ok(()));
    }
}

#[test]
fn a_tail_call_has_the_arguments_of_its_callee() {
    for (scalars, refs) in [(0, 1), (2, 1), (1, 0), (1, 2)] {
        for call in tail_calls(scalars, refs) {
            refused("it passes", |m| m.functions[3].code[0] = call);
        }
    }
}

#[test]
fn the_callee_of_a_tail_call_has_the_result_of_its_caller() {
    for caller in [0, 1] {
        for call in tail_calls(1, 1) {
            refused("it passes", |m| m.functions[caller].code[0] = call);
        }
    }
}

#[test]
fn the_function_of_a_thunk_gives_a_reference_and_may_take_the_thunk() {
    let delay = |function, scalars, refs| I::Delay {
        to: ToRef(0),
        class: ClassId(4),
        function: FunctionId(function),
        scalars: vec![Scalar::Constant(0); scalars].into(),
        refs: vec![Ref(0); refs].into(),
    };
    for fitting in [delay(1, 0, 1), delay(1, 0, 0), delay(2, 0, 0)] {
        assert_eq!(verify(&module_with(0, fitting)), Ok(()));
    }
    for unfit in [delay(1, 0, 2), delay(1, 1, 1), delay(2, 0, 1), delay(0, 0, 0), delay(3, 1, 1)] {
        refused_instruction("delay: it passes", unfit);
    }
    for (scalars, refs) in [(0, 2), (1, 0)] {
        refused("delay: it passes", |m| {
            let signature = Signature { scalars, refs, ..Signature::SOURCE };
            *m = module_with(0, delay(4, 0, 0));
            m.functions.push(Function { signature, ..m.functions[2].clone() });
        });
    }
}

#[test]
fn returns_match_the_signature() {
    refused_instruction("does not fit", I::ReturnRef { value: Ref(0) });
    refused_instruction("does not fit", I::ReturnScalar { value: Scalar::Constant(0) });
    refused("does not fit", |m| m.functions[1].code[0] = I::Return {});
    refused("does not fit", |m| m.functions[3].code[0] = I::ReturnRef { value: Ref(0) });
}

#[test]
fn captures_match_their_class_or_layer() {
    let (to, object, class, layer) = (ToRef(0), Ref(0), ClassId(4), LayerId(4));
    let captures = |count| vec![object; count].into();
    refused_instruction(
        "2 captures where there are 3",
        I::New { to, class, captures: captures(2) },
    );
    refused_instruction(
        "4 captures where there are 3",
        I::Link { to, class, captures: captures(4) },
    );
    refused_instruction(
        "3 captures where there are 2",
        I::Derive { to, ancestor: object, layer, captures: captures(3) },
    );
    refused_instruction(
        "1 captures where there are 2",
        I::Eager { to, object, layer, value: object },
    );
}

#[test]
fn debug_information_follows_the_module() {
    refused("0 names for 2 keys", |m| debug(m).keys.clear());
    refused("0 names for 5 layers", |m| debug(m).layers.clear());
    refused("2 names for 1 globals", |m| debug(m).globals.push(String::new()));
    refused("0 names for 4 functions", |m| debug(m).functions.clear());
    refused("2 places for 1 instructions", |m| debug(m).functions[1].places.push(0));
    refused("there is no place 2", |m| debug(m).functions[1].places[0] = 2);
    refused("place 0: there is no name 2", |m| debug(m).places[0].name = 2);
    refused("place 0: there is no file 2", |m| debug(m).places[0].file = 2);
    refused("place 1: its caller is not an earlier", |m| debug(m).places[1].caller = Some(1));
}

#[track_caller]
fn refused_interface(fault: &str, change: impl FnOnce(&mut Interface)) {
    refused(fault, |module| change(module.interface.as_mut().unwrap()));
}

#[test]
fn the_routines_of_the_interface_are_exports() {
    let fault = |place: &str| format!("{place}: there is no export 2");
    refused_interface(&fault("interface"), |it| it.module = 2);
    refused_interface(&fault("interface"), |it| it.release = 2);
    refused_interface(&fault("prototype 0"), |it| it.prototypes[0].call = 2);
    refused_interface(&fault("type 1"), |it| it.types[1].next = Some(2));
    refused_interface(&fault("type 0: field 0"), |it| it.types[0].fields[0].get = 2);
    refused_interface(&fault("field 0"), |it| it.types[0].fields[0].set.as_mut().unwrap().0 = 2);
}

#[test]
fn the_types_of_the_interface_exist_and_nest_little() {
    refused_interface("type 0: there is no type 2", |it| it.types[0].fits.push(2));
    for (fault, wrong) in [
        ("there is no type 2", Passed { base: Base::Object(2), lists: 1 }),
        ("lists are nested too deep", Passed { base: Base::Void, lists: Passed::MAX_LISTS + 1 }),
    ] {
        let fault = |place: &str| format!("{place}: {fault}");
        refused_interface(&fault("field 0"), |it| it.types[0].fields[0].set = Some((1, wrong)));
        refused_interface(&fault("input 0"), |it| it.prototypes[0].inputs[0].passed = wrong);
        refused_interface(&fault("function 0: input 1"), |it| it.functions[0].inputs[1] = wrong);
        refused_interface(&fault("function 0"), |it| it.functions[0].result = wrong);
    }
}
