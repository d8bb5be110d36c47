//! Times what a host pays to make a VM, to call in and to be called, beside Lua 5.4 through `mlua`.
//!
//! Lua gets its quickest safe wording: precompiled code, no standard library, functions that are looked
//! up beforehand, and borrowed strings. An argument picks the rows whose names contain it.

use std::hint::black_box;

use cpu_time::ThreadTime;
use mlua::{Function, Lua, LuaOptions, StdLib};
use o42a_vm::{MemoryHost, Options, Program, Value, Vm};

const ROUNDS: usize = 15;
const WORDS: [&str; 4] = ["Ada", "Grace Hopper", "Barbara Liskov", "Niklaus Wirth"];

fn o42a<'a>(program: &'a Program, host: &'a mut MemoryHost) -> Vm<'a> {
    let mut vm = Vm::new(program, &Options::default(), host);
    vm.bind("next", "integer -> integer", |_, inputs| Ok((integer(&inputs[0]) + 1).into()))
        .unwrap();
    vm.bind("shout", "string -> string", |_, inputs| Ok(text(&inputs[0]).to_uppercase().into()))
        .unwrap();
    vm
}

fn lua(chunk: &[u8]) -> Lua {
    let lua = Lua::new_with(StdLib::NONE, LuaOptions::new()).unwrap();
    let next = lua.create_function(|_, number: i64| Ok(number + 1));
    let shout = lua.create_function(|_, text: mlua::BorrowedStr| Ok(text.to_uppercase()));
    lua.globals().set("next_number", next.unwrap()).unwrap();
    lua.globals().set("shout", shout.unwrap()).unwrap();
    lua.load(chunk).exec().unwrap();
    lua
}

fn integer(value: &Value) -> i64 {
    if let Value::Integer(integer) = value { *integer } else { panic!("{value:?}") }
}

fn text(value: &Value) -> &str {
    if let Value::String(text) = value { text } else { panic!("{value:?}") }
}

fn function(lua: &Lua, name: &str) -> Function {
    lua.globals().get(name).unwrap()
}

/// Work that is repeated so many times, and gives a sum to compare.
type Work<'w> = &'w mut dyn FnMut(i64) -> i64;

/// Prints the nanoseconds of processor time for one repetition, in the best of the rounds.
fn race(name: &str, times: i64, mut sides: [Work<'_>; 2]) {
    if std::env::args().nth(1).is_some_and(|it| !name.contains(&it)) {
        return;
    }
    let mut best = [f64::MAX; 2];
    for _ in 0..ROUNDS {
        let sums = [0, 1].map(|side| {
            let start = ThreadTime::now();
            let sum = sides[side](black_box(times));
            best[side] = best[side].min(start.elapsed().as_nanos() as f64 / times as f64);
            sum
        });
        assert_eq!(sums[0], sums[1], "{name}");
    }
    let [ours, theirs] = best;
    println!("{name:<36}{ours:>10.0}{theirs:>10.0}{:>8.2}", ours / theirs);
}

fn main() {
    let source = [("rules.o42a", include_str!("rules.o42a"))];
    let built = o42a_compiler::build("rules.o42a", &source, &Default::default());
    let bytecode = built.unwrap_or_else(|error| panic!("{error}")).bytecode;
    let program = Program::load(&bytecode).unwrap();
    let compiler = Lua::new();
    let chunk = compiler.load(include_str!("rules.lua")).into_function().unwrap().dump(false);
    println!("{:<36}{:>10}{:>10}{:>8}", "nanoseconds", "o42a", "Lua", "ratio");

    let add = |vm: &mut Vm<'_>, a: i64| {
        integer(&vm.call("add", &[("a", a.into()), ("b", 1.into())]).unwrap())
    };
    let first_call = |program: &Program, a| add(&mut o42a(program, &mut MemoryHost::default()), a);
    let first_lua_call = |a| {
        let lua = lua(&chunk);
        function(&lua, "add").call::<i64>((a, 1)).unwrap()
    };
    race(
        "make a VM, bind, call once, drop",
        500,
        [&mut |times| (0..times).map(|a| first_call(&program, a)).sum(), &mut |times| {
            (0..times).map(first_lua_call).sum()
        }],
    );

    let mut host = MemoryHost::default();
    let (mut vm, lua) = (o42a(&program, &mut host), lua(&chunk));
    let [lua_add, greet, count_up, shout_often] =
        ["add", "greet", "count_up", "shout_often"].map(|name| function(&lua, name));
    race(
        "call in, two integers",
        100_000,
        [&mut |times| (0..times).map(|a| add(&mut vm, a)).sum(), &mut |times| {
            (0..times).map(|a| lua_add.call::<i64>((a, 1)).unwrap()).sum()
        }],
    );

    let words = |times| WORDS.into_iter().cycle().take(times as usize);
    let mut ours = |name: &str| text(&vm.call("greet", &[("name", name.into())]).unwrap()).len();
    let theirs = |name: &str| greet.call::<String>(name).unwrap().len();
    race(
        "call in, a string each way",
        100_000,
        [&mut |times| words(times).map(&mut ours).sum::<usize>() as i64, &mut |times| {
            words(times).map(theirs).sum::<usize>() as i64
        }],
    );

    let mut ours = |times: i64| integer(&vm.call("count up", &[("times", times.into())]).unwrap());
    race("call out, an integer", 100_000, [&mut ours, &mut |times| count_up.call(times).unwrap()]);

    let inputs = |times: i64| [("times", times.into()), ("word", WORDS[1].into())];
    let mut ours = |times| integer(&vm.call("shout often", &inputs(times)).unwrap());
    let mut theirs = |times| shout_often.call((times, WORDS[1])).unwrap();
    race("call out, a string each way", 100_000, [&mut ours, &mut theirs]);
}
