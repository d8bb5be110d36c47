//! Gathers the part of a program that can run.
//!
//! A body is live if live code constructs it, and a field of it only if live code looks its key
//! up. The library is resolved no further than that.

use o42a_bytecode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::{Fault, Res};
use super::member::Access;
use super::reference::Reference;
use super::{Goal, Resolver};
use crate::ir::{
    self, Action, BodyId, Entry, Expr, ExprId, KINDS, KeyId, Program, SiteId, Statement, Variable,
    Variant,
};
use crate::source::FileId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Expr(ExprId),
    Body(BodyId),
    Key(KeyId),
    /// A declaration or override whose owner and key are both live.
    Member(BodyId),
}

struct Exporter<'r, 'a, 'p> {
    resolver: &'r mut Resolver<'a, 'p>,
    live: FxHashSet<Item>,
    pending: Vec<Item>,
    /// The members of live bodies whose key is not live yet.
    waiting: FxHashMap<KeyId, Vec<BodyId>>,
    bodies: FxHashMap<BodyId, ir::Body>,
    keys: FxHashMap<KeyId, ir::Key>,
    globals: FxHashMap<KeyId, ir::Global>,
    sites: FxHashMap<SiteId, Vec<Variant>>,
    /// The keys that code may look up in an eager object.
    reachable_keys: FxHashSet<KeyId>,
    /// The layers that code may enter or test from outside.
    entered: FxHashSet<BodyId>,
    /// The file whose fields a host may look up.
    exposed: Option<FileId>,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn export(&mut self, main: BodyId, goal: Goal) -> Option<Program<'a>> {
        let scope = self.bodies[main].scope;
        let exporter = Exporter {
            resolver: self,
            live: FxHashSet::default(),
            pending: Vec::new(),
            waiting: FxHashMap::default(),
            bodies: FxHashMap::default(),
            keys: FxHashMap::default(),
            globals: FxHashMap::default(),
            sites: FxHashMap::default(),
            reachable_keys: FxHashSet::default(),
            entered: FxHashSet::default(),
            exposed: None,
        };
        let program = exporter.program(main, goal);
        self.settle(scope, program)
    }

    /// The object that running the program evaluates.
    fn main_object(&mut self, module: Reference) -> Res<Reference> {
        let Some(main) = self.loaded_member("console", "main")? else { return Ok(module) };
        match self.find_adapter(module.object, main)? {
            Some(key) if !self.derives(module.object, main)? => self.adapter_of(module, key),
            _ => Ok(module),
        }
    }

    /// The public fields of the main module whose value is a number or a string.
    fn readable_fields(
        &mut self,
        module: Reference,
        main: BodyId,
    ) -> Res<Vec<(String, ExprId, Kind)>> {
        let mut fields = Vec::new();
        for &declared in &self.plan(main)?.declarations {
            let Some(name) = self.name_of(declared).filter(|_| !self.is_parameter(declared)) else {
                continue;
            };
            let Some(key) =
                self.find_member(module.object, name.canonical, Access::Public, |_| true)?
            else {
                continue;
            };
            let mut field = self.member_of(module, key, module.span)?;
            if field.prototype || self.key(declared)? != key {
                continue;
            }
            if self.interface(field.object)?.is_some() {
                field = self.dereference(field)?;
            }
            if let kind @ (Kind::Integer | Kind::Float | Kind::String) = self.kind(field.object)? {
                fields.push((name.canonical.to_owned(), field.expr, kind));
            }
        }
        Ok(fields)
    }
}

impl<'a> Exporter<'_, 'a, '_> {
    fn program(mut self, main: BodyId, goal: Goal) -> Res<Program<'a>> {
        let entry_span = self.resolver.bodies[main].span;
        let module = self.resolver.global_reference(KeyId(main.0), entry_span)?;
        self.mark(Item::Expr(module.expr));
        let entry = match goal {
            Goal::Program => {
                let object = self.resolver.main_object(module)?;
                self.mark(Item::Expr(object.expr));
                Entry::Program(object.expr, self.resolver.kind(object.object)?)
            }
            Goal::Tests => {
                let runner = self.resolver.test_runner(module, main)?;
                self.mark(Item::Expr(runner));
                Entry::Program(runner, Kind::Void)
            }
            Goal::Description => {
                self.exposed = Some(entry_span.file);
                Entry::Description(module.expr)
            }
        };
        let exports = self.resolver.readable_fields(module, main)?;
        exports.iter().for_each(|it| self.mark(Item::Expr(it.1)));
        let mut roots = KINDS.map(|_| Vec::new());
        for kind in KINDS {
            let object = self.resolver.root_type(kind)?;
            roots[kind as usize] = self.resolver.layers(object)?.iter().map(|it| it.body).collect();
        }
        roots.iter().flatten().for_each(|&it| self.mark(Item::Body(it)));
        while let Some(item) = self.pending.pop() {
            match item {
                Item::Expr(expr) => self.expr(expr)?,
                Item::Body(body) => self.body(body)?,
                Item::Key(key) => self.key(key),
                Item::Member(member) => self.member(member)?,
            }
        }
        self.hide(&roots);
        let held = self.held_layer(main);
        let mut program = Program {
            exprs: std::mem::take(&mut self.resolver.exprs),
            locals: self.resolver.locals.iter().map(|it| it.body).collect(),
            library: self
                .bodies
                .values()
                .map(|it| it.span.file)
                .filter(|&it| self.resolver.modules.is_library(it))
                .collect(),
            bodies: self.bodies,
            keys: self.keys,
            globals: self.globals,
            sites: self.sites,
            roots,
            held,
            entry,
            main,
            exports,
        };
        program.bodies.values_mut().for_each(|body| body.members.sort_unstable_by_key(|it| it.key));
        program.analyse();
        Ok(program)
    }

    fn mark(&mut self, item: Item) {
        if self.live.insert(item) {
            self.pending.push(item);
        }
    }

    fn expr(&mut self, expr: ExprId) -> Res<()> {
        let inner = match self.resolver.exprs[expr] {
            Expr::Global(key) => return self.global(key),
            Expr::Member(owner, key, _) => {
                if !matches!(self.resolver.exprs[owner], Expr::This(_)) {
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
        let head = self.resolver.head(body)?;
        let ancestor = head.ancestor.ok_or(Fault::Reported)?.expr;
        let owner = self.resolver.parent(body).map(|it| KeyId(it.0));
        self.globals
            .insert(key, ir::Global { owner, ancestor, body: (!head.transparent).then_some(body) });
        self.name_key(key);
        self.mark(Item::Expr(ancestor));
        if let Some(owner) = owner {
            let owner = self.resolver.exprs.intern(Expr::Global(owner));
            self.mark(Item::Expr(owner));
        }
        if !head.transparent {
            self.mark(Item::Body(body));
        }
        Ok(())
    }

    fn name_key(&mut self, key: KeyId) {
        let name = self.resolver.spelling(key.declaration()).unwrap_or_default();
        self.keys.entry(key).or_insert(ir::Key {
            name,
            exposed: None,
            remembered: false,
            varies: false,
            declarer: self.resolver.parent(key.declaration()).unwrap_or(key.declaration()),
            holders: Vec::new(),
        });
    }

    fn expose(&mut self, key: KeyId) {
        self.name_key(key);
        let name = self.resolver.name_of(key.declaration()).map(|it| it.canonical.to_owned());
        self.keys.entry(key).and_modify(|it| it.exposed = name);
        self.reachable_keys.insert(key);
        self.mark(Item::Key(key));
    }

    fn key(&mut self, key: KeyId) {
        self.name_key(key);
        self.waiting.remove(&key).into_iter().flatten().for_each(|it| self.mark(Item::Member(it)));
    }

    fn member(&mut self, declared: BodyId) -> Res<()> {
        let (key, head) = (self.resolver.key(declared)?, self.resolver.head(declared)?);
        let owner = self.resolver.parent(declared).ok_or(Fault::Reported)?;
        let member = ir::Member {
            key,
            ancestor: head.ancestor.map(|it| it.expr),
            body: (!head.transparent).then_some(declared),
        };
        self.name_key(key);
        self.keys.entry(key).and_modify(|it| it.holders.push(owner));
        self.bodies.entry(owner).and_modify(|it| it.members.push(member));
        member
            .ancestor
            .map(Item::Expr)
            .into_iter()
            .chain(member.body.map(Item::Body))
            .for_each(|it| self.mark(it));
        Ok(())
    }

    fn body(&mut self, body: BodyId) -> Res<()> {
        let (head, object) = (self.resolver.head(body)?, self.resolver.home_object(body)?);
        let definition = self.resolver.definition(body)?.map(|it| Statement::clone(&it));
        let generator = definition.as_ref().is_some_and(|it| self.statement(it));
        for &declared in &self.resolver.plan(body)?.declarations {
            if !self.resolver.is_static(declared) && !self.resolver.is_parameter(declared) {
                let key = self.resolver.key(declared)?;
                if self.exposed == Some(self.resolver.bodies[declared].span.file) {
                    self.expose(key);
                }
                match self.live.contains(&Item::Key(key)) {
                    true => self.mark(Item::Member(declared)),
                    false => self.waiting.entry(key).or_default().push(declared),
                }
            }
        }
        // Such an ancestor may be eager, and then the heir's own code looks into an eager object.
        if let Some(ancestor) = head.ancestor.filter(|it| {
            it.target
                || !matches!(
                    self.resolver.exprs[it.expr],
                    Expr::Global(_) | Expr::Member(..) | Expr::Derive(..)
                )
        }) {
            self.entered.extend(self.resolver.layers(ancestor.object)?.iter().map(|it| it.body));
        }
        let ancestor = self.resolver.shape(object)?.ancestor;
        let inherited = ancestor.map_or(Ok(&[][..]), |it| self.resolver.layers(it))?;
        let written = &self.resolver.bodies[body];
        let span = self.resolver.scopes[written.scope].blame.unwrap_or(written.span);
        let exported = ir::Body {
            owner: self.resolver.syntax(body).and(self.resolver.parent(body)),
            keeps: head.keeps,
            generator,
            base: inherited
                .iter()
                .map(|it| it.body)
                .rfind(|&it| self.resolver.syntax(it).is_some()),
            definition,
            ..ir::Body::new(self.body_name(body), span, self.resolver.kind(object)?)
        };
        self.bodies.insert(body, exported);
        Ok(())
    }

    /// The name of the nearest field that the source declares by name.
    fn body_name(&self, body: BodyId) -> String {
        let mut outward = std::iter::successors(Some(body), |&it| self.resolver.parent(it));
        let written =
            |it: BodyId| self.resolver.scopes[self.resolver.bodies[it].scope].instance.is_none();
        outward
            .find_map(|it| self.resolver.spelling(it).filter(|_| written(it)))
            .unwrap_or_else(|| "module".into())
    }

    /// Marks what a statement uses, and tells whether it yields.
    fn statement(&mut self, statement: &Statement) -> bool {
        let mut yields = false;
        statement.each_action(&mut |action| {
            action.each_expr(&mut |expr| self.mark(Item::Expr(expr)));
            yields |= matches!(action, Action::Yield(_));
            if let Action::Expand(site) = *action {
                let variants = self.resolver.variants(site);
                for variant in &variants {
                    yields |= self.statement(&variant.statement);
                    for &(object, layer) in &variant.conditions {
                        self.entered.insert(layer);
                        [Item::Expr(object), Item::Body(layer)]
                            .into_iter()
                            .for_each(|it| self.mark(it));
                    }
                }
                self.sites.insert(site, variants);
            }
        });
        yields
    }

    fn hide(&mut self, roots: &[Vec<BodyId>]) {
        let is_root = |body: &BodyId| roots.iter().any(|it| it.contains(body));
        for (id, body) in &mut self.bodies {
            let is_reachable = |member: &ir::Member| {
                let holder = self.resolver.parent(member.key.declaration());
                self.reachable_keys.contains(&member.key)
                    || holder.is_some_and(|it| is_root(&it) || self.entered.contains(&it))
            };
            body.entered = self.entered.contains(id);
            body.hidden =
                is_root(id) || !self.entered.contains(id) && !body.members.iter().any(is_reachable);
        }
    }

    fn held_layer(&mut self, main: BodyId) -> BodyId {
        let (scope, span) = (self.resolver.bodies[main].scope, self.resolver.bodies[main].span);
        let id = self.resolver.add_body(scope, span);
        let body = ir::Body::new("eager".into(), span, Kind::Void);
        self.bodies.insert(id, ir::Body { captures: vec![Variable::Held], ..body });
        id
    }
}
