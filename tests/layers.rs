//! Keeps the modules of every crate in layers.
//!
//! An import between two modules counts between their ancestors that are siblings. So a module may
//! use its descendants, and what its ancestors define themselves. What they only re-export counts
//! as coming from where it is defined. Code under `#[cfg(test)]` is free.

#[path = "layers/modules.rs"]
mod modules;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use modules::{Crate, Definition, ModuleId, Namespace};

/// A crate or a module, with all its children from the lowest to the highest.
type Order<'a> = (&'a str, &'a str);

const ORDERS: &[Order] = &[
    (
        "o42a_bytecode",
        "printable error layering operand operator instruction interface module native disassemble verify file rpl",
    ),
    (
        "o42a_compiler",
        "stack table source diagnostic index syntax rpl project ir resolve laziness lower emit compile editor embedding session command",
    ),
    (
        "o42a_compiler::syntax::parser",
        "cursor foreign_comments operator section lookahead errors lints recovery interval literal reference phrase expression clause element_loop statement sentence file",
    ),
    (
        "o42a_compiler::resolve",
        "id fault model report memo trail objects names phrases expressions statements queries message check export session occurrence editor",
    ),
    ("o42a_compiler::laziness", "term timeline world rehearsal finding check message"),
    ("o42a_compiler::lower", "mir analysis pass specialise"),
    (
        "o42a_compiler::lower::specialise",
        "form code known unit synthetic job object cause register escape expression primitive field slot arguments state call generator sharing statement input statics inline recursion function schedule tables",
    ),
    (
        "o42a_vm::tier",
        "flow feedback backend services books translate install price policy crossing",
    ),
    (
        "o42a_vm::tier::translate",
        "clif path context guards slots calls arithmetic natives objects storage thunks loops",
    ),
    (
        "o42a_lsp",
        "transport lines uri library documents view diagnostics formatting outline hover references rename completion server",
    ),
    ("o42a_system", "signal wait stream file program process"),
    (
        "o42a_rpl",
        "vm stack error memory console content json packed description layout solve file program command",
    ),
    (
        "o42a_vm",
        "memory allocator size options value interrupt stop failure error names exchange program report host engine data shape word heap stack hashing machine native interpreter prepare tier description caller vm command",
    ),
];

/// The most files in which one type may have inherent `impl` blocks.
const MAX_IMPL_FILES: usize = 5;

static WORKSPACE: LazyLock<Vec<Crate>> = LazyLock::new(workspace);

#[test]
fn siblings_do_not_import_one_another_in_a_cycle() {
    assert_none(WORKSPACE.iter().flat_map(cycles).collect());
}

#[test]
fn imports_follow_the_declared_orders() {
    assert_none(ORDERS.iter().flat_map(|&order| breaches(&WORKSPACE, order)).collect());
}

#[test]
fn no_type_has_its_methods_in_many_files() {
    assert_none(WORKSPACE.iter().flat_map(scattered_types).collect());
}

#[track_caller]
fn assert_none(findings: Vec<String>) {
    assert!(findings.is_empty(), "\n{}\n", findings.join("\n"));
}

/// The libraries and commands of all members.
fn workspace() -> Vec<Crate> {
    let top = Path::new(env!("CARGO_MANIFEST_DIR"));
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
        .current_dir(top)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap().iter();
    let is_product = |target: &&Value| {
        !matches!(target["kind"][0].as_str(), Some("test" | "bench" | "example" | "custom-build"))
    };
    let read = |target: &Value| {
        let root = Path::new(target["src_path"].as_str().unwrap());
        let source = |file: &Path| fs::read_to_string(top.join(file)).ok();
        let name = target["name"].as_str().unwrap();
        Crate::read(name, root.strip_prefix(top).unwrap_or(root), &source)
    };
    packages.flat_map(|it| it["targets"].as_array().unwrap()).filter(is_product).map(read).collect()
}

/// For each module and each sibling that it imports, the first such import of each file.
fn imports(krate: &Crate) -> BTreeMap<(ModuleId, ModuleId), BTreeMap<&Path, String>> {
    let mut imports = BTreeMap::<_, BTreeMap<_, _>>::new();
    for (id, module) in krate.0.iter().enumerate() {
        for mention in &module.mentions {
            let path = &mention.path;
            let mut reached = krate.resolve(id, path, mention.namespace);
            // A path also depends on the module that re-exports its end.
            reached.extend(krate.resolve(id, &path[..path.len() - 1], Namespace::Types));
            for definition in reached {
                let mut pairs = krate.lineage(id).into_iter().zip(krate.lineage(definition.module));
                if let Some(siblings) = pairs.find(|(from, to)| from != to) {
                    let (file, line) = (module.file.display(), mention.line);
                    let place = || format!("{file}:{line}: `{}`", path.join("::"));
                    imports.entry(siblings).or_default().entry(&*module.file).or_insert_with(place);
                }
            }
        }
    }
    imports
}

fn name(krate: &Crate, module: ModuleId) -> &str {
    krate.0[module].path.rsplit("::").next().unwrap()
}

/// One finding for each set of siblings that all reach one another.
fn cycles(krate: &Crate) -> Vec<String> {
    let imports = imports(krate);
    let reachable = |start| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![start]);
        while let Some(from) = next.pop() {
            let targets = imports.range((from, 0)..(from + 1, 0)).map(|(&(_, to), _)| to);
            next.extend(targets.filter(|&to| seen.insert(to)));
        }
        seen
    };
    let reach: Vec<_> = (0..krate.0.len()).map(reachable).collect();
    let mut findings = BTreeMap::new();
    for (&(from, to), places) in imports.iter().filter(|((from, to), _)| reach[*to].contains(from))
    {
        let members: Vec<_> = reach[from].iter().filter(|&&it| reach[it].contains(&from)).collect();
        let finding = findings.entry(members).or_insert_with_key(|members| {
            let names: Vec<_> = members.iter().map(|&&it| name(krate, it)).collect();
            let parent = &krate.0[krate.0[from].parent.unwrap()].path;
            format!("a cycle in {parent}, among {}", names.join(", "))
        });
        for place in places.values() {
            *finding += &format!("\n  {} -> {}: {place}", name(krate, from), name(krate, to));
        }
    }
    findings.into_values().collect()
}

/// The imports that point up the order, and the ways in which the order is out of date.
fn breaches(crates: &[Crate], (parent, order): Order) -> Vec<String> {
    let find = |krate: &Crate| krate.0.iter().position(|module| module.path == parent);
    let Some((krate, id)) = crates.iter().find_map(|it| Some((it, find(it)?))) else {
        return vec![format!("{parent} has an order, but does not exist")];
    };
    let is_child = |module: &ModuleId| krate.0[*module].parent == Some(id);
    let children: BTreeSet<_> =
        (0..krate.0.len()).filter(is_child).map(|it| name(krate, it)).collect();
    let listed: BTreeSet<_> = order.split_whitespace().collect();
    let missing =
        children.difference(&listed).map(|it| format!("the order of {parent} lacks {it}"));
    let stale = listed.difference(&children).map(|it| format!("{parent} has no module {it}"));
    let mut findings: Vec<_> = missing.chain(stale).collect();

    let rank = |name| order.split_whitespace().position(|it| it == name);
    for ((from, to), places) in imports(krate).into_iter().filter(|((it, _), _)| is_child(it)) {
        let (from, to) = (name(krate, from), name(krate, to));
        if rank(from).is_some() && rank(from) < rank(to) {
            findings.extend(places.values().map(|it| format!("{it}: {from} lies below {to}")));
        }
    }
    findings
}

fn scattered_types(krate: &Crate) -> Vec<String> {
    let mut files = BTreeMap::<_, BTreeSet<_>>::new();
    for (id, module) in krate.0.iter().enumerate() {
        for subject in module.impls.iter().flat_map(|it| krate.resolve(id, it, Namespace::Types)) {
            files.entry(subject).or_default().insert(module.file.display().to_string());
        }
    }
    let describe = |(Definition { module, item }, files): (_, BTreeSet<_>)| {
        let (module, item, count) = (&krate.0[module].path, item.unwrap(), files.len());
        let files = Vec::from_iter(files).join("\n  ");
        format!("{module}::{item} has `impl` blocks in {count} files\n  {files}")
    };
    files.into_iter().filter(|(_, files)| files.len() > MAX_IMPL_FILES).map(describe).collect()
}

mod cases {
    use super::*;

    fn sample(files: &[(&str, &str)]) -> Crate {
        let source = |path: &Path| {
            files.iter().find(|(name, _)| path == Path::new(name)).map(|(_, it)| it.to_string())
        };
        Crate::read("sample", Path::new("lib.rs"), &source)
    }

    /// A crate in which `high` imports `low`, with more code in its root and in `low`.
    fn with_low(root: &str, low: &str) -> Crate {
        let high = "use crate::low::Low; pub struct High; pub fn make() {} ids! { Id, Other }";
        let (root, low) = (format!("mod low; mod high; {root}"), format!("{low} pub struct Low;"));
        sample(&[("lib.rs", &root), ("low.rs", &low), ("high.rs", high)])
    }

    #[test]
    fn a_cycle_names_each_file_and_import() {
        let krate = sample(&[
            ("lib.rs", "mod a; mod b; mod c; mod user { use crate::a; }"),
            ("a.rs", "mod inner; pub struct A;"),
            ("a/inner.rs", "\nuse crate::b::B;"),
            ("b/mod.rs", "pub struct B(super::c::C);"),
            ("c.rs", "pub struct C(crate::a::A);"),
        ]);
        let expected = "a cycle in sample, among a, b, c
  a -> b: a/inner.rs:2: `crate::b::B`
  b -> c: b/mod.rs:1: `super::c::C`
  c -> a: c.rs:1: `crate::a::A`";
        assert_eq!(cycles(&krate).join("\n").replace('\\', "/"), expected);
    }

    #[test]
    fn cycles_at_every_depth_are_reported_together() {
        let pair = "mod a { use super::b; } mod b { use super::a; }";
        assert_eq!(cycles(&sample(&[("lib.rs", &format!("{pair} mod c {{ {pair} }}"))])).len(), 2);
    }

    #[test]
    fn no_way_to_write_an_import_hides_it() {
        for (root, low) in [
            ("", "use crate::{high::{High as Tall}};"),
            ("", "use super::high::{self};"),
            ("", "use super::high::*;"),
            ("", "fn f() { use crate::high::High; }"),
            ("", "fn f() -> Vec<super::high::High> {}"),
            ("", "fn f() { println!(\"{}\", [crate::high::make()]); }"),
            ("", "macro_rules! m { () => { $crate::high::make() } }"),
            ("", "m! { use crate::{high::High}; }"),
            ("", "mod inner { fn f() { super::super::high::make() } }"),
            ("pub use high::High;", "use super::High;"),
            ("use high::High as Tall;", "use super::*; fn f(_: Tall) {}"),
            ("use high::*;", "use super::*; fn f() { let make = make(); }"),
            ("use high::*;", "use super::*; fn f() { assert!(make()); }"),
            ("use high::*;", "use crate::Id;"),
            ("", "use super::*; fn f() { high::make() }"),
            ("use high::make as high;", "use super::*; fn f() { high() }"),
        ] {
            assert_eq!(cycles(&with_low(root, low)).len(), 1, "{root} / {low}");
        }
    }

    #[test]
    fn what_is_no_import_of_a_sibling_passes() {
        for (root, low) in [
            ("struct Shared(high::High);", "use super::Shared;"),
            ("use high::*;", "use super::*; fn f(make: u8, high: u8) -> u8 { make + high }"),
            ("use high::*;", "use super::*; struct High; fn f(_: High) { m!(it.make()) }"),
            ("use high::*;", "use super::*; use other::High; fn f(_: High) {}"),
            ("", "#[cfg(test)] mod tests { use crate::high::High; }"),
            ("", "impl Low { #[cfg(test)] fn f(_: crate::high::High) {} }"),
        ] {
            assert_none(cycles(&with_low(root, low)));
        }
    }

    #[test]
    fn an_import_may_point_only_down_an_order() {
        let crates = [with_low("", "")];
        assert_none(breaches(&crates, ("sample", "low high")));
        let expected = "high.rs:1: `crate::low::Low`: high lies below low";
        assert_eq!(breaches(&crates, ("sample", "high low")), [expected]);
    }

    #[test]
    fn an_order_lists_exactly_the_modules_that_exist() {
        let crates = [with_low("", "")];
        let expected = ["the order of sample lacks high", "sample has no module gone"];
        assert_eq!(breaches(&crates, ("sample", "low gone")), expected);
        assert_eq!(breaches(&crates, ("sample::gone", "")).len(), 1);
    }

    #[test]
    fn a_sixth_file_of_methods_is_too_many() {
        let with_last = |last| {
            let root = "mod a; mod b; mod c; mod d; mod e; struct Big<T>(T); impl Big<u8> {}";
            let part = "use super::*; impl<T> Big<T> {} impl Big<u8> {}";
            let parts = ["a.rs", "b.rs", "c.rs", "d.rs"].map(|name| (name, part));
            scattered_types(&sample(&[&[("lib.rs", root), ("e.rs", last)], &parts[..]].concat()))
        };
        assert_none(with_last("impl Clone for crate::Big<u8> {} struct Big; impl Big {}"));
        let findings = with_last("impl crate::Big<u8> {}");
        assert!(findings[0].starts_with("sample::Big has `impl` blocks in 6 files\n  a.rs"));
    }
}
