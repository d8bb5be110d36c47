//! A small valid module with something in every table, and the means to tamper with its file.

use o42a_bytecode::Instruction as I;
use o42a_bytecode::*;

pub const HEADER_SIZE: usize = 24;

/// The signature of selector 0 and function 3.
pub const METHOD: Signature = Signature { scalars: 1, refs: 1, result: Some(RegisterFile::Scalar) };

/// Functions 0 to 3 have the signatures `PROGRAM`, `OF_OBJECT`, `SOURCE` and `METHOD`. Layers and
/// classes 0 to 3 are the bare ones. Layer 4 has two captures, and class 4 has three.
pub fn module() -> Module {
    let layer = |kind| Layer {
        kind,
        keeps: false,
        generator: false,
        hidden: true,
        holds: false,
        captures: 1,
        definition: None,
        members: vec![],
    };
    let class = |layer| Class {
        layers: vec![LayerId(layer)],
        definition: None,
        builders: vec![],
        methods: vec![],
    };
    let function = |signature, code| Function { signature, scalars: 2, refs: 2, code };
    let functions = vec![
        function(Signature::PROGRAM, program()),
        function(Signature::OF_OBJECT, vec![I::ReturnRef { value: Ref(0) }]),
        function(Signature::SOURCE, vec![I::Fail {}]),
        function(
            METHOD,
            vec![I::ReturnScalar { value: Scalar::Constant(2.5f64.to_bits() as i64) }],
        ),
    ];
    let texts = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect();
    let info =
        |name: &str, places: &[u32]| FunctionInfo { name: name.into(), places: places.into() };
    Module {
        strings: texts(&["Hello, \"wörld\"\n", "x"]),
        natives: texts(&["print"]),
        keys: vec![
            Key { remembered: true, name: Some(StringId(1)) },
            Key { remembered: false, name: None },
        ],
        layers: vec![
            layer(Kind::Void),
            layer(Kind::Integer),
            layer(Kind::Float),
            layer(Kind::String),
            Layer {
                keeps: true,
                hidden: false,
                holds: false,
                captures: 2,
                definition: Some(FunctionId(1)),
                members: vec![
                    Member { key: KeyId(0), builder: Some(FunctionId(1)), body: None },
                    Member { key: KeyId(1), builder: None, body: Some(LayerId(0)) },
                ],
                ..layer(Kind::Void)
            },
        ],
        classes: vec![
            class(0),
            class(1),
            class(2),
            class(3),
            Class {
                layers: vec![LayerId(1), LayerId(4)],
                definition: Some(FunctionId(1)),
                builders: vec![(KeyId(0), FunctionId(1)), (KeyId(1), FunctionId(1))],
                methods: vec![(SelectorId(0), FunctionId(3))],
            },
        ],
        selectors: vec![Selector { signature: METHOD, fallback: Some(FunctionId(3)) }],
        globals: vec![FunctionId(2)],
        functions,
        bare: BareClasses {
            void: ClassId(0),
            integer: ClassId(1),
            float: ClassId(2),
            string: ClassId(3),
        },
        entry: Entry::Program(FunctionId(0)),
        exports: ["origin", ""]
            .map(|it| Export { name: it.into(), function: FunctionId(2) })
            .into(),
        interface: Some(interface()),
        debug: Some(DebugInfo {
            excerpts: vec![Excerpt {
                name: 0,
                text: 1,
                file: 0,
                line: 3,
                role: ExcerptRole::default(),
                outer: None,
            }],
            layer_excerpts: vec![None, Some(0)],
            files: texts(&["app.o42a", "app/point.o42a"]),
            keys: texts(&["X", "Y"]),
            layers: texts(&["void", "integer", "float", "string", "Point"]),
            globals: texts(&["Origin"]),
            functions: vec![
                info("App", &[0, 0, 0, 0, 1, 1, 1, 0, 0]),
                info("Point", &[1]),
                info("Origin", &[0]),
                info("Scale", &[0]),
            ],
            names: texts(&["App", "Point"]),
            places: vec![
                Place { name: 0, file: 0, line: 3, caller: None },
                Place { name: 1, file: 1, line: 7, caller: Some(0) },
            ],
        }),
    }
}

fn program() -> Vec<Instruction> {
    let (s0, fail) = (Scalar::Register(0), Label(8));
    vec![
        I::String { to: ToRef(0), text: StringId(0) },
        I::Native {
            native: NativeId(0),
            result: Output::None,
            scalars: [].into(),
            refs: [Ref(0)].into(),
            fail,
        },
        I::New { to: ToRef(1), class: ClassId(4), captures: [Ref(0); 3].into() },
        I::Lookup { to: ToRef(0), object: Ref(1), key: KeyId(0), fail },
        I::Invoke {
            selector: SelectorId(0),
            result: Output::Scalar(ToScalar(0)),
            scalars: [Scalar::Constant(-7)].into(),
            refs: [Ref(1)].into(),
            fail,
        },
        I::Float {
            op: FloatOp::Add,
            to: ToScalar(1),
            left: s0,
            right: Scalar::Constant(0.5f64.to_bits() as i64),
        },
        I::BranchInteger {
            when: Outcomes::LESS,
            left: s0,
            right: Scalar::Constant(10),
            target: Label(3),
        },
        I::Return {},
        I::Fail {},
    ]
}

/// One instruction of each opcode, in stored order. Each is valid at the start of function 3 of
/// [`module`], or of the function that is given with it.
pub fn every_instruction() -> Vec<(usize, Instruction)> {
    let (to, object, value, fail) = (ToRef(0), Ref(0), Ref(1), Label(0));
    let (into, left, right) = (ToScalar(1), Scalar::Register(0), Scalar::Constant(3));
    let (key, layer, class, global) = (KeyId(0), LayerId(4), ClassId(4), GlobalId(0));
    let (function, selector, result) = (FunctionId(3), SelectorId(0), Output::Scalar(into));
    let (scalars, refs) = (|| [right].into(), |count| vec![value; count].into());
    let all = [
        I::MoveScalar { to: into, from: left },
        I::MoveRef { to, from: value },
        I::Integer { op: IntegerOp::Add, to: into, left, right },
        I::Divide { op: DivideOp::Modulo, to: into, left, right, fail },
        I::Float { op: FloatOp::Multiply, to: into, left, right: left },
        I::Unary { op: UnaryOp::ToFloat, to: into, from: left },
        I::Jump { target: fail },
        I::BranchInteger { when: Outcomes::LESS, left, right, target: fail },
        I::BranchFloat { when: Outcomes::LESS, left, right: left, target: fail },
        I::CheckPresent { object, fail },
        I::CheckLayer { object, layer, fail },
        I::Call { function, result, scalars: scalars(), refs: refs(1), fail },
        I::Invoke { selector, result, scalars: scalars(), refs: refs(1), fail },
        I::Native {
            native: NativeId(0),
            result: Output::None,
            scalars: [].into(),
            refs: refs(1),
            fail,
        },
        I::Return {},
        I::ReturnScalar { value: left },
        I::ReturnRef { value },
        I::Fail {},
        I::Void { to },
        I::Absent { to },
        I::String { to, text: StringId(1) },
        I::BoxInteger { to, from: left },
        I::BoxFloat { to, from: left },
        I::UnboxInteger { to: into, from: value },
        I::UnboxFloat { to: into, from: value },
        I::Global { to, global, fail },
        I::New { to, class, captures: refs(3) },
        I::Link { to, class, captures: refs(3) },
        I::Derive { to, ancestor: object, layer, captures: refs(2) },
        I::Mix { to, ancestor: object, sample: value },
        I::Field { to, ancestor: object, owner: value, key },
        I::Eager { to, object, layer: LayerId(1), value },
        I::Lookup { to, object, key, fail },
        I::Capture { to, object, layer, position: 1 },
        I::Value { to, object, fail },
        I::Deref { to, link: object, fail },
        I::Peek { to, object, fail },
        I::Assign { variable: object, target: value },
        I::Save { generator: object, scalars: scalars(), refs: refs(1) },
        I::Restore { generator: object, scalars: [into].into(), refs: [to].into() },
        I::NewItems { to, size: right, fill: value, fail },
        I::CountItems { to: into, items: object, fail },
        I::CheckIndex { items: object, index: left, fail },
        I::Item { to, items: object, index: left, fail },
        I::SetItem { items: object, index: left, value, fail },
        I::Length { to: into, string: object },
        I::CodePoint { to: into, string: object, index: left, fail },
        I::TailCall { function, scalars: scalars(), refs: refs(1) },
        I::TailInvoke { selector, scalars: scalars(), refs: refs(1) },
        I::Delay { to, class, function: FunctionId(1), scalars: [].into(), refs: refs(1) },
        I::Force { to, object, fail },
        I::PeekTarget { to, object, fail },
        I::PeekGlobal { to, global, fail },
        I::Keep { object, value },
        I::Remember { object, key, value },
        I::Recall { to, object, key, fail },
        I::Observe { to: into, stores: right },
        I::Depend { stores: right },
        I::Memoize { object, key, value, outer: left },
        I::Touch { stores: right },
        I::Because {
            cause: Cause::Stated,
            text: StringId(0),
            scalars: [left].into(),
            refs: [object].into(),
        },
        I::Compared { text: StringId(0), scalars: [left, right].into(), refs: [].into() },
        I::Blame { excerpt: ExcerptId(0) },
        I::BlameObject { object },
        I::Explain {},
    ];
    let home = |instruction: &Instruction| match instruction {
        I::Return {} => 0,
        I::ReturnRef { .. } => 1,
        _ => 3,
    };
    all.into_iter().map(|it| (home(&it), it)).collect()
}

/// The module with an instruction put before those of a function. It has debug information only if
/// the instruction needs that.
pub fn module_with(function: usize, instruction: Instruction) -> Module {
    let mut module = module();
    module.debug.take_if(|_| !matches!(instruction, I::Blame { .. }));
    module.debug.iter_mut().for_each(|it| it.functions[function].places.insert(0, 0));
    module.functions[function].code.insert(0, instruction);
    module
}

/// Gives the file a header that fits the rest of it.
pub fn reseal(mut file: Vec<u8>) -> Vec<u8> {
    let (header, body) = file.split_at_mut(HEADER_SIZE);
    header[12..20].copy_from_slice(&(body.len() as u64).to_le_bytes());
    header[20..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    file
}

pub fn section(tag: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [&tag[..], &(content.len() as u64).to_le_bytes(), content].concat()
}

/// The module's file, with some bytes in the place of one section.
pub fn file_with(tag: &[u8; 4], replacement: &[u8]) -> Vec<u8> {
    let mut file = encode(&module());
    let start = file.windows(4).position(|window| window == tag).unwrap();
    let length = u64::from_le_bytes(file[start + 4..start + 12].try_into().unwrap());
    file.splice(start..start + 12 + length as usize, replacement.iter().copied());
    reseal(file)
}

fn interface() -> Interface {
    let passed = |base, lists| Passed { base, lists };
    let (point, float) = (passed(Base::Object(0), 0), passed(Base::Float, 0));
    let field = ObjectField { name: "x".into(), get: 1, set: Some((1, float)) };
    let input = Input { name: "of".into(), passed: passed(Base::Bytes, 2), is_optional: true };
    Interface {
        types: vec![
            ObjectType { name: "point".into(), fits: vec![1], fields: vec![field], next: Some(1) },
            ObjectType { name: "void".into(), ..ObjectType::default() },
        ],
        prototypes: vec![Prototype { name: "size".into(), inputs: vec![input], call: 1 }],
        functions: vec![HostFunction {
            name: "move".into(),
            inputs: vec![point, float],
            result: point,
        }],
        module: 1,
        release: 1,
    }
}
