//! Expands each macro again in the heirs of the code that holds the expansion.
//!
//! Every object of the source is searched, with the objects that its inherited code builds. Where
//! an expansion turns up, its meaning there becomes a variant. At run time an object is told by
//! its layers, and by those of the objects that built it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Resolver;
use super::fault::{Fault, Res};
use super::macros::Site;
use super::object::{ContextId, ObjectId, Origin};
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, SiteId, Statement, Variant};
use crate::stack::deeper;

/// The objects that may be searched in all: a fixed number, and more for each body.
const VISITS: (usize, usize) = (200_000, 32);

/// Where expansions can turn up.
#[derive(Default)]
struct Map {
    sites: FxHashMap<BodyId, Vec<SiteId>>,
    /// The bodies within each body whose objects have or build expansions.
    children: FxHashMap<BodyId, Vec<BodyId>>,
}

/// The way from an object of the source to one that its code builds.
struct Trail {
    /// The last layer of each object, with its number of layers.
    steps: Vec<(BodyId, usize)>,
    /// How many more objects may be searched.
    visits: usize,
}

impl Resolver<'_, '_> {
    pub(super) fn find_variants(&mut self) {
        if self.sites.len() == 0 {
            return;
        }
        self.check_macro_cycles();
        let (map, starts) = self.map_expansions();
        let mut trail =
            Trail { steps: Vec::new(), visits: VISITS.0 + VISITS.1 * self.bodies.len() };
        for body in starts {
            let deferred = self.is_inside_open(body);
            trail.steps.clear();
            let outcome = self
                .home_object(body)
                .and_then(|object| self.visit(&map, object, body, &mut trail, deferred));
            self.settle(self.bodies[body].scope, outcome);
            if trail.visits == 0 {
                break;
            }
        }
    }

    /// Also gives the bodies whose objects are worth a search.
    fn map_expansions(&mut self) -> (Map, Vec<BodyId>) {
        let mut map = Map::default();
        for site in self.sites.ids() {
            map.sites.entry(self.scopes[self.sites[site].scope].body).or_default().push(site);
        }
        let mut users: FxHashMap<BodyId, Vec<BodyId>> = FxHashMap::default();
        for body in self.bodies.ids() {
            let scope = self.bodies[body].scope;
            let is_layer = !self.is_parameter(body) && !self.is_transparent(body);
            let is_used = !self.modules.unused_additions.contains(&body);
            if is_layer && is_used && self.scopes[scope].checked && !self.is_template(scope) {
                let layers =
                    self.home_object(body).and_then(|it| self.layers(it)).unwrap_or_default();
                layers.iter().for_each(|layer| users.entry(layer.body).or_default().push(body));
            }
        }
        let mut pending: Vec<_> = map.sites.keys().copied().collect();
        let mut starts = FxHashSet::default();
        while let Some(layer) = pending.pop() {
            for body in users.remove(&layer).into_iter().flatten().filter(|&it| starts.insert(it)) {
                if let Some(parent) = self.parent(body).filter(|_| !self.is_static(body)) {
                    map.children.entry(parent).or_default().push(body);
                    pending.push(parent);
                }
            }
        }
        let mut starts: Vec<_> = starts.into_iter().collect();
        starts.sort_unstable();
        map.children.values_mut().for_each(|it| it.sort_unstable());
        (map, starts)
    }

    fn visit(
        &mut self,
        map: &Map,
        object: ObjectId,
        body: BodyId,
        trail: &mut Trail,
        deferred: bool,
    ) -> Res<()> {
        let layers = self.layers(object)?;
        trail.visits -= 1;
        trail.steps.push((body, layers.len()));
        if trail.visits == 0 {
            let message = "the macros of this object are nested too deep to expand";
            return Err(Diagnostic::error(self.bodies[trail.steps[0].0].span, message).into());
        }
        let mut defined = false;
        let mut fields = FxHashSet::default();
        for &layer in layers.iter().rev() {
            let context = self.objects.inside(object, layer);
            let replaced = defined;
            defined |= !self.plan(layer.body)?.steps.is_nothing();
            if context == self.home(layer.body)? {
                continue;
            }
            for &site in map.sites.get(&layer.body).into_iter().flatten().filter(|_| !replaced) {
                self.add_variant(site, context, trail, deferred)?;
            }
            for &child in map.children.get(&layer.body).into_iter().flatten() {
                let is_field = self.syntax(child).is_some();
                let inner = match is_field {
                    _ if trail.steps.iter().any(|it| it.0 == child) => continue,
                    true if !fields.insert(self.key(child)?) => continue,
                    true => self.key(child).and_then(|key| self.field(object, key))?,
                    false if replaced => continue,
                    false => {
                        let ancestor = self.head(child)?.ancestor.ok_or(Fault::Reported)?;
                        let ancestor = self.evaluate(ancestor.expr, context)?;
                        self.objects.intern(Origin::Derived {
                            ancestor,
                            body: child,
                            outer: context,
                        })
                    }
                };
                let deferred = deferred || self.is_open(child);
                deeper(|| self.visit(map, inner, child, trail, deferred))?;
            }
        }
        trail.steps.pop();
        Ok(())
    }

    fn add_variant(
        &mut self,
        site: SiteId,
        context: ContextId,
        trail: &Trail,
        deferred: bool,
    ) -> Res<()> {
        let Site { usage, found, scope, span, .. } = self.sites[site];
        let heir = self.bodies[trail.steps[0].0].span;
        let scope = self.vary(scope, |it| (it.view, it.blame) = (Some(context), Some(heir)));
        let statement = match self.expanded_statement(usage, found, scope, span) {
            Err(Fault::New(_)) if deferred => Statement::FAIL,
            Err(Fault::New(cause)) => {
                let error = Diagnostic { span: heir, labels: Vec::new(), ..*cause };
                return Err(error
                    .label(span, "when this inherited macro is expanded again")
                    .into());
            }
            outcome => outcome?,
        };
        let mut object = self.exprs.intern(Expr::This(self.scopes[scope].body));
        let mut conditions = Vec::new();
        for &(layer, _) in trail.steps.iter().rev() {
            conditions.push((object, layer));
            let holder = self.exprs.intern(Expr::This(self.parent(layer).unwrap_or(layer)));
            object = self.within(object, layer, holder);
        }
        let rank = trail.steps.iter().rev().map(|it| it.1).collect();
        self.sites[site].variants.push((rank, Variant { conditions, statement }));
        Ok(())
    }

    /// The variants of a site, those for the most derived objects first.
    pub(super) fn variants(&mut self, site: SiteId) -> Vec<Variant> {
        let Site { home, variants, .. } = &mut self.sites[site];
        variants.sort_by(|one, other| other.0.cmp(&one.0));
        let mut variants: Vec<_> = variants.iter().map(|it| it.1.clone()).collect();
        while variants.last().is_some_and(|it| it.statement == *home) {
            variants.pop();
        }
        variants.push(Variant { conditions: Vec::new(), statement: home.clone() });
        variants
    }
}
