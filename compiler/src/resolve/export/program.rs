//! Gathers the part of a program that can run.
//!
//! A body is live if live code constructs it, and a field of it only if live code looks its key
//! up. The library is resolved no further than that.

use std::rc::Rc;

use o42a_bytecode::Kind;
use rustc_hash::FxHashMap;

use super::hosting::Hosting;
use super::runner;
use crate::ir::{
    self, Action, BodyId, Entry, Expansion, Expr, ExprId, KINDS, KeyId, Program, SiteId, Statement,
    Variable,
};
use crate::resolve::fault::{Fault, Res};
use crate::resolve::model::Reference;
use crate::resolve::objects::{self, Access};
use crate::resolve::{Goal, Resolver, statements};
use crate::source::FileId;

use crate::table::{IdMap, IdSet};

type Bodies = IdMap<BodyId, Rc<ir::Body>>;

#[derive(Clone, Copy)]
enum Item {
    Expr(ExprId),
    Body(BodyId),
    Key(KeyId),
    /// A declaration or override whose owner and key are both live.
    Member(BodyId),
}

/// The items that can run, by their sort.
#[derive(Default)]
struct Live {
    exprs: IdSet<ExprId>,
    bodies: IdSet<BodyId>,
    keys: IdSet<KeyId>,
    members: IdSet<BodyId>,
}

pub struct Exporter<'r, 'a, 'p> {
    pub cx: &'r mut Resolver<'a, 'p>,
    live: Live,
    pending: Vec<Item>,
    /// The members of live bodies whose key is not live yet.
    waiting: FxHashMap<KeyId, Vec<BodyId>>,
    bodies: Bodies,
    keys: IdMap<KeyId, Box<ir::Key>>,
    globals: IdMap<KeyId, ir::Global>,
    sites: IdMap<SiteId, Rc<Expansion>>,
    /// By kind, the layers of its type.
    roots: [Vec<BodyId>; 8],
    /// The names that have been given out, by the body that declares them.
    names: IdMap<BodyId, Rc<str>>,
    /// The keys that code may look up in an eager object.
    reachable_keys: IdSet<KeyId>,
    /// The layers that code may enter or test from outside.
    entered: IdSet<BodyId>,
    /// The file whose fields a host may look up.
    exposed: Option<FileId>,
    hosting: Hosting,
    /// More code will come, which may ask anything of the objects that this makes.
    is_open: bool,
}

pub fn export<'a>(
    cx: &mut Resolver<'a, '_>,
    main: BodyId,
    goal: Goal,
    hosting: Hosting,
) -> Option<Program<'a>> {
    let scope = cx.bodies[main].scope;
    let exporter = Exporter { hosting, is_open: false, ..Exporter::open(cx) };
    let program = exporter.program(main, goal);
    cx.reports.settle(scope, program)
}

/// A table for the program. It is a copy if more code will come.
fn hand_over<T: Clone + Default>(table: &mut T, is_open: bool) -> T {
    if is_open { table.clone() } else { std::mem::take(table) }
}

/// The object that running the program evaluates.
fn main_object(cx: &mut Resolver<'_, '_>, module: Reference) -> Res<Reference> {
    let Some(main) = objects::loaded_member(cx, "console", "main")? else { return Ok(module) };
    match objects::find_adapter(cx, module.object, main)? {
        Some(key) if !objects::derives(cx, module.object, main)? => {
            objects::adapter_of(cx, module, key)
        }
        _ => Ok(module),
    }
}

/// Whether running the main module does nothing, so that it can only be meant for a host to call.
pub fn is_idle(cx: &mut Resolver<'_, '_>, main: BodyId) -> Res<bool> {
    let module = objects::global_reference(cx, KeyId(main.0), cx.bodies[main].span)?;
    let mut is_idle = main_object(cx, module)?.expr == module.expr;
    for layer in objects::layers(cx, module.object)? {
        is_idle &= statements::definition(cx, layer.body)?.is_none();
    }
    Ok(is_idle)
}

/// The public fields of the main module whose value is a number or a string.
fn readable_fields(
    cx: &mut Resolver<'_, '_>,
    module: Reference,
    main: BodyId,
) -> Res<Vec<(String, ExprId, Kind)>> {
    let mut fields = Vec::new();
    for &declared in &objects::members(cx, main)?.declarations {
        let Some(name) = cx.bodies.name_of(declared).filter(|_| !cx.bodies.is_parameter(declared))
        else {
            continue;
        };
        let Some(key) =
            objects::find_member(cx, module.object, name.canonical, Access::Public, |_| true)?
        else {
            continue;
        };
        let mut field = objects::member_of(cx, module, key, module.span)?;
        if field.prototype || objects::key(cx, declared)? != key {
            continue;
        }
        if objects::interface(cx, field.object)?.is_some() {
            field = objects::dereference(cx, field)?;
        }
        if let kind @ (Kind::Integer | Kind::Float | Kind::String) =
            objects::kind(cx, field.object)?
        {
            fields.push((name.canonical.to_owned(), field.expr, kind));
        }
    }
    Ok(fields)
}

impl<'r, 'a, 'p> Exporter<'r, 'a, 'p> {
    /// For a program that goes on growing. Every field of a live body is live.
    pub fn open(cx: &'r mut Resolver<'a, 'p>) -> Self {
        Exporter {
            cx,
            live: Live::default(),
            pending: Vec::new(),
            waiting: FxHashMap::default(),
            bodies: IdMap::default(),
            keys: IdMap::default(),
            globals: IdMap::default(),
            sites: IdMap::default(),
            roots: Default::default(),
            names: IdMap::default(),
            reachable_keys: IdSet::default(),
            entered: IdSet::default(),
            exposed: None,
            hosting: Hosting::default(),
            is_open: true,
        }
    }

    /// Adds all that some expressions need, and the variants that have been found since the last time.
    pub fn gather(&mut self, exprs: impl Iterator<Item = ExprId>) -> Res<()> {
        exprs.for_each(|it| self.mark(Item::Expr(it)));
        self.mark_roots()?;
        for site in Vec::from_iter(self.sites.iter().map(|it| it.0)) {
            self.expansion(site);
        }
        while let Some(item) = self.pending.pop() {
            match item {
                Item::Expr(expr) => self.expr(expr)?,
                Item::Body(body) => self.body(body)?,
                Item::Key(key) => self.key(key),
                Item::Member(member) => self.member(member)?,
            }
        }
        Ok(())
    }

    /// The program so far, which has only these exports to run.
    pub fn snapshot(
        &mut self,
        main: BodyId,
        exports: Vec<(String, ExprId, Kind)>,
    ) -> Res<Program<'a>> {
        let entry = Entry::Program(self.cx.exprs.intern(Expr::Void), Kind::Void);
        self.finish(main, entry, exports)
    }

    fn mark_roots(&mut self) -> Res<()> {
        for kind in KINDS {
            let object = objects::root_type(self.cx, kind)?;
            let layers = Vec::from_iter(objects::layers(self.cx, object)?.iter().map(|it| it.body));
            layers.iter().for_each(|&it| self.mark(Item::Body(it)));
            self.roots[kind as usize] = layers;
        }
        Ok(())
    }

    fn program(mut self, main: BodyId, goal: Goal) -> Res<Program<'a>> {
        let entry_span = self.cx.bodies[main].span;
        let module = objects::global_reference(self.cx, KeyId(main.0), entry_span)?;
        self.mark(Item::Expr(module.expr));
        let entry = match goal {
            Goal::Program => {
                let object = main_object(self.cx, module)?;
                self.mark(Item::Expr(object.expr));
                Entry::Program(object.expr, objects::kind(self.cx, object.object)?)
            }
            Goal::Tests => {
                let runner = runner::test_runner(self.cx, module, main)?;
                self.mark(Item::Expr(runner));
                Entry::Program(runner, Kind::Void)
            }
            Goal::Description => {
                self.exposed = Some(entry_span.file);
                Entry::Description(module.expr)
            }
        };
        let mut exports = std::mem::take(&mut self.hosting.routines);
        exports.extend(readable_fields(self.cx, module, main)?);
        self.gather(exports.iter().map(|it| it.1))?;
        self.finish(main, entry, exports)
    }

    fn finish(
        &mut self,
        main: BodyId,
        entry: Entry,
        exports: Vec<(String, ExprId, Kind)>,
    ) -> Res<Program<'a>> {
        let mut bodies = hand_over(&mut self.bodies, self.is_open);
        self.complete_bodies(&mut bodies);
        let held = self.held_layer(main, &mut bodies);
        let falsehood = objects::root_key(self.cx, "false")?;
        Ok(Program {
            falsehood,
            wording: self.cx.statements.take_wording(),
            comparisons: self.cx.statements.comparisons().clone(),
            exprs: hand_over(&mut self.cx.exprs, self.is_open),
            locals: self.cx.locals.ids().map(|it| self.cx.locals[it].body).collect(),
            library: bodies
                .values()
                .map(|it| it.span.file)
                .filter(|&it| self.cx.modules.is_library(it))
                .collect(),
            bodies,
            keys: hand_over(&mut self.keys, self.is_open),
            globals: hand_over(&mut self.globals, self.is_open),
            sites: hand_over(&mut self.sites, self.is_open),
            roots: self.roots.clone(),
            held,
            entry,
            main,
            exports,
            interface: self.hosting.interface.take(),
            is_open: self.is_open,
        })
    }

    fn mark(&mut self, item: Item) {
        let is_new = match item {
            Item::Expr(expr) => self.live.exprs.insert(expr),
            Item::Body(body) => self.live.bodies.insert(body),
            Item::Key(key) => self.live.keys.insert(key),
            Item::Member(member) => self.live.members.insert(member),
        };
        if is_new {
            self.pending.push(item);
        }
    }

    fn expr(&mut self, expr: ExprId) -> Res<()> {
        let inner = match self.cx.exprs[expr] {
            Expr::Global(key) => return self.global(key),
            Expr::Member(owner, key, _) => {
                if !matches!(self.cx.exprs[owner], Expr::This(_)) {
                    self.reachable_keys.insert(key);
                }
                [Item::Expr(owner), Item::Key(key)]
            }
            Expr::Derive(ancestor, body) => [Item::Expr(ancestor), Item::Body(body)],
            Expr::Mix(ancestor, sample) => [ancestor, sample].map(Item::Expr),
            Expr::Deref(inner, _) | Expr::Eager(inner, _) | Expr::Plain(inner, _) => {
                [inner; 2].map(Item::Expr)
            }
            Expr::Within(object, layer, inner) => {
                self.entered.insert(layer);
                self.mark(Item::Body(layer));
                [object, inner].map(Item::Expr)
            }
            _ => return Ok(()),
        };
        inner.into_iter().for_each(|item| self.mark(item));
        Ok(())
    }

    fn global(&mut self, key: KeyId) -> Res<()> {
        let body = key.declaration();
        let head = objects::head(self.cx, body)?;
        let ancestor = head.ancestor.ok_or(Fault::Reported)?.expr;
        let owner = self.cx.bodies.parent(body).map(|it| KeyId(it.0));
        self.globals
            .insert(key, ir::Global { owner, ancestor, body: (!head.transparent).then_some(body) });
        self.name_key(key);
        self.mark(Item::Expr(ancestor));
        if let Some(owner) = owner {
            let owner = self.cx.exprs.intern(Expr::Global(owner));
            self.mark(Item::Expr(owner));
        }
        if !head.transparent {
            self.mark(Item::Body(body));
        }
        Ok(())
    }

    fn name_key(&mut self, key: KeyId) -> &mut ir::Key {
        if !self.keys.contains(key) {
            let named = ir::Key {
                name: objects::spelling(self.cx, key.declaration()).unwrap_or_default().into(),
                exposed: None,
                remembered: false,
                varies: false,
                declarer: self.cx.bodies.parent(key.declaration()).unwrap_or(key.declaration()),
                holders: Vec::new(),
            };
            self.keys.insert(key, Box::new(named));
        }
        &mut self.keys[key]
    }

    fn expose(&mut self, key: KeyId) {
        let name = self.cx.bodies.name_of(key.declaration()).map(|it| it.canonical.to_owned());
        self.name_key(key).exposed = name;
        self.reachable_keys.insert(key);
        self.mark(Item::Key(key));
    }

    fn key(&mut self, key: KeyId) {
        self.name_key(key);
        self.waiting.remove(&key).into_iter().flatten().for_each(|it| self.mark(Item::Member(it)));
    }

    fn member(&mut self, declared: BodyId) -> Res<()> {
        let (key, head) = (objects::key(self.cx, declared)?, objects::head(self.cx, declared)?);
        let owner = self.cx.bodies.parent(declared).ok_or(Fault::Reported)?;
        let ancestor = head.ancestor.map(|it| it.expr);
        let body = (!head.transparent).then_some(declared);
        self.add_member(owner, ir::Member { key, ancestor, body });
        Ok(())
    }

    fn add_member(&mut self, owner: BodyId, member: ir::Member) {
        self.name_key(member.key).holders.push(owner);
        Rc::make_mut(&mut self.bodies[owner]).members.push(member);
        let items = member.ancestor.map(Item::Expr).into_iter().chain(member.body.map(Item::Body));
        items.for_each(|it| self.mark(it));
    }

    /// A body that has been written for a host.
    fn sourceless_body(&mut self, id: BodyId, mut body: ir::Body) {
        body.definition.iter().for_each(|it| _ = self.statement(it));
        let members = std::mem::take(&mut body.members);
        self.bodies.insert(id, Rc::new(body));
        for member in members {
            self.mark(Item::Key(member.key));
            self.add_member(id, member);
        }
    }

    fn body(&mut self, body: BodyId) -> Res<()> {
        if let Some(written) = self.hosting.bodies.get(body) {
            self.sourceless_body(body, written.clone());
            return Ok(());
        }
        let (head, object) = (objects::head(self.cx, body)?, objects::home_object(self.cx, body)?);
        let definition = match self.hosting.definitions.get(body) {
            Some(written) => Some(Rc::new(written.clone())),
            None => statements::definition(self.cx, body)?,
        };
        let generator = definition.as_ref().is_some_and(|it| self.statement(it));
        for &declared in &objects::members(self.cx, body)?.declarations {
            if !self.cx.bodies.is_static(declared) && !self.cx.bodies.is_parameter(declared) {
                let key = objects::key(self.cx, declared)?;
                if self.exposed == Some(self.cx.bodies[declared].span.file) {
                    self.expose(key);
                } else if self.is_open
                    && self.cx.bodies.syntax(key.declaration()).is_some_and(|it| !it.is_macro)
                {
                    self.mark(Item::Key(key));
                }
                match self.live.keys.contains(key) {
                    true => self.mark(Item::Member(declared)),
                    false => self.waiting.entry(key).or_default().push(declared),
                }
            }
        }
        // Such an ancestor may be eager, and then the heir's own code looks into an eager object.
        if let Some(ancestor) = head.ancestor.filter(|it| {
            it.target
                || !matches!(
                    self.cx.exprs[it.expr],
                    Expr::Global(_) | Expr::Member(..) | Expr::Derive(..)
                )
        }) {
            for layer in objects::layers(self.cx, ancestor.object)? {
                self.entered.insert(layer.body);
            }
        }
        let ancestor = objects::shape(self.cx, object)?.ancestor;
        let base = ancestor.map_or(Ok(None), |it| objects::base(self.cx, it))?;
        let written = &self.cx.bodies[body];
        let span = self.cx.scopes[written.scope].blame.unwrap_or(written.span);
        let exported = ir::Body {
            owner: self.cx.bodies.syntax(body).and(self.cx.bodies.parent(body)),
            keeps: head.keeps,
            generator,
            base,
            definition,
            ..ir::Body::new(self.body_name(body), span, objects::kind(self.cx, object)?)
        };
        self.bodies.insert(body, Rc::new(exported));
        Ok(())
    }

    /// The name of the nearest field that the source declares by name.
    fn body_name(&mut self, body: BodyId) -> Rc<str> {
        let cx = &*self.cx;
        let is_written = |it: &BodyId| cx.scopes[cx.bodies[*it].scope].instance.is_none();
        for outer in
            std::iter::successors(Some(body), |&it| cx.bodies.parent(it)).filter(is_written)
        {
            if !self.names.contains(outer)
                && let Some(name) = objects::spelling(cx, outer)
            {
                self.names.insert(outer, name.into());
            }
            if let Some(name) = self.names.get(outer) {
                return Rc::clone(name);
            }
        }
        "module".into()
    }

    /// Marks what a statement uses, and tells whether it yields.
    fn statement(&mut self, statement: &Statement) -> bool {
        let mut yields = false;
        statement.each_action(&mut |action| {
            action.each_expr(&mut |expr| self.mark(Item::Expr(expr)));
            yields |= matches!(action, Action::Yield(_));
            if let Action::Expand(site) = *action {
                yields |= self.expansion(site);
            }
        });
        yields
    }

    /// Likewise for the variants of an expansion.
    fn expansion(&mut self, site: SiteId) -> bool {
        let (variants, mut yields) = (statements::variants(self.cx, site), false);
        for variant in &variants {
            yields |= self.statement(&variant.statement);
            for &(object, layer) in &variant.conditions {
                self.entered.insert(layer);
                [Item::Expr(object), Item::Body(layer)].into_iter().for_each(|it| self.mark(it));
            }
        }
        self.sites.insert(site, Rc::new(Expansion::new(variants)));
        yields
    }

    /// Adds to each body what depends on all the others.
    fn complete_bodies(&self, bodies: &mut Bodies) {
        let is_root = |body: BodyId| self.roots.iter().any(|it| it.contains(&body));
        for (id, body) in bodies.iter_mut() {
            let body = Rc::make_mut(body);
            body.members.sort_unstable_by_key(|it| it.key);
            let is_reachable = |member: &ir::Member| {
                let holder = self.cx.bodies.parent(member.key.declaration());
                self.reachable_keys.contains(member.key)
                    || holder.is_some_and(|it| is_root(it) || self.entered.contains(it))
            };
            body.entered = self.entered.contains(id);
            let may_be_asked = self.is_open
                && !self.cx.modules.is_library(body.span.file)
                && body.members.iter().any(|it| it.body == Some(it.key.declaration()));
            body.hidden = is_root(id)
                || !may_be_asked
                    && !self.entered.contains(id)
                    && !body.members.iter().any(is_reachable);
        }
    }

    fn held_layer(&self, main: BodyId, bodies: &mut Bodies) -> BodyId {
        let (id, span) = (BodyId(self.cx.bodies.len() as u32), self.cx.bodies[main].span);
        let body = ir::Body::new("eager".into(), span, Kind::Void);
        bodies.insert(id, Rc::new(ir::Body { captures: vec![Variable::Held], ..body }));
        id
    }
}
