//! Expands each macro again in the heirs of the code that holds the expansion.
//!
//! Every object of the source is searched, with the objects that its inherited code builds. Where
//! an expansion turns up, its meaning there becomes a variant. At run time an object is told by
//! its layers, and by those of the objects that built it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::macros;
use super::table::Site;
use crate::diagnostic::Diagnostic;
use crate::ir::{BodyId, Expr, SiteId, Statement, Variant};
use crate::resolve::fault::{Fault, Res};
use crate::resolve::id::{ContextId, ObjectId};
use crate::resolve::objects::{self, Origin};
use crate::resolve::report::Mistake;
use crate::resolve::{Resolver, model, phrases};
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

/// Searches the objects of the bodies from `first` on.
pub fn find_variants(cx: &mut Resolver<'_, '_>, first: BodyId) {
    if cx.statements.sites.len() == 0 {
        return;
    }
    macros::check_macro_cycles(cx);
    let (map, starts) = map_expansions(cx);
    let mut trail = Trail { steps: Vec::new(), visits: VISITS.0 + VISITS.1 * cx.bodies.len() };
    for body in starts.into_iter().filter(|&it| it >= first) {
        let deferred = objects::is_inside_open(cx, body);
        trail.steps.clear();
        let outcome = objects::home_object(cx, body)
            .and_then(|object| visit(cx, &map, object, body, &mut trail, deferred));
        cx.reports.settle(cx.bodies[body].scope, outcome);
        if trail.visits == 0 {
            break;
        }
    }
}

/// Also gives the bodies whose objects are worth a search.
fn map_expansions(cx: &mut Resolver<'_, '_>) -> (Map, Vec<BodyId>) {
    let mut map = Map::default();
    for site in cx.statements.sites.ids() {
        map.sites.entry(cx.scopes[cx.statements.sites[site].scope].body).or_default().push(site);
    }
    let mut users: FxHashMap<BodyId, Vec<BodyId>> = FxHashMap::default();
    for body in cx.bodies.ids() {
        let scope = cx.bodies[body].scope;
        let is_layer = !cx.bodies.is_parameter(body) && !cx.bodies.is_transparent(body);
        let is_used = !cx.modules.is_unused_addition(body);
        if is_layer && is_used && cx.scopes[scope].checked && !phrases::is_template(cx, scope) {
            let layers = objects::home_object(cx, body)
                .and_then(|it| objects::layers(cx, it))
                .unwrap_or_default();
            layers.iter().for_each(|layer| users.entry(layer.body).or_default().push(body));
        }
    }
    let mut pending: Vec<_> = map.sites.keys().copied().collect();
    let mut starts = FxHashSet::default();
    while let Some(layer) = pending.pop() {
        for body in users.remove(&layer).into_iter().flatten().filter(|&it| starts.insert(it)) {
            if let Some(parent) = cx.bodies.parent(body).filter(|_| !cx.bodies.is_static(body)) {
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
    cx: &mut Resolver<'_, '_>,
    map: &Map,
    object: ObjectId,
    body: BodyId,
    trail: &mut Trail,
    deferred: bool,
) -> Res<()> {
    let layers = objects::layers(cx, object)?;
    trail.visits -= 1;
    trail.steps.push((body, layers.len()));
    if trail.visits == 0 {
        let message = "the macros of this object are nested too deep to expand";
        return Err(Diagnostic::error(cx.bodies[trail.steps[0].0].span, message).into());
    }
    let mut defined = false;
    let mut fields = FxHashSet::default();
    for &layer in layers.iter().rev() {
        let context = cx.objects.inside(object, layer);
        let replaced = defined;
        defined |= !objects::plan(cx, layer.body)?.steps.is_nothing();
        if context == objects::home(cx, layer.body)? {
            continue;
        }
        for &site in map.sites.get(&layer.body).into_iter().flatten().filter(|_| !replaced) {
            add_variant(cx, site, context, trail, deferred)?;
        }
        for &child in map.children.get(&layer.body).into_iter().flatten() {
            let is_field = cx.bodies.syntax(child).is_some();
            let inner = match is_field {
                _ if trail.steps.iter().any(|it| it.0 == child) => continue,
                true if !fields.insert(objects::key(cx, child)?) => continue,
                true => objects::key(cx, child).and_then(|key| objects::field(cx, object, key))?,
                false if replaced => continue,
                false => {
                    let ancestor = objects::head(cx, child)?.ancestor.ok_or(Fault::Reported)?;
                    let ancestor = objects::evaluate(cx, ancestor.expr, context)?;
                    cx.objects.intern(Origin::Derived { ancestor, body: child, outer: context })
                }
            };
            let deferred = deferred || objects::is_open(cx, child);
            deeper(|| visit(cx, map, inner, child, trail, deferred))?;
        }
    }
    trail.steps.pop();
    Ok(())
}

fn add_variant(
    cx: &mut Resolver<'_, '_>,
    site: SiteId,
    context: ContextId,
    trail: &Trail,
    deferred: bool,
) -> Res<()> {
    let Site { usage, found, scope, span, .. } = cx.statements.sites[site];
    let heir = cx.bodies[trail.steps[0].0].span;
    let scope = model::vary(cx, scope, |it| (it.view, it.blame) = (Some(context), Some(heir)));
    let statement = match macros::expanded_statement(cx, usage, found, scope, span) {
        Err(Fault::New(_)) if deferred => Statement::FAIL,
        Err(Fault::New(cause)) => {
            return Err(cx.reports.fault(Mistake::InHeir { cause, heir, site: span }));
        }
        outcome => outcome?,
    };
    let mut object = cx.exprs.intern(Expr::This(cx.scopes[scope].body));
    let mut conditions = Vec::new();
    for &(layer, _) in trail.steps.iter().rev() {
        conditions.push((object, layer));
        let holder = cx.exprs.intern(Expr::This(cx.bodies.parent(layer).unwrap_or(layer)));
        object = model::within(cx, object, layer, holder);
    }
    let rank = trail.steps.iter().rev().map(|it| it.1).collect();
    cx.statements.sites[site].variants.push((rank, Variant { conditions, statement }));
    Ok(())
}

/// The variants of a site, those for the most derived objects first.
pub fn variants(cx: &mut Resolver<'_, '_>, site: SiteId) -> Vec<Variant> {
    let Site { home, variants, .. } = &mut cx.statements.sites[site];
    variants.sort_by(|one, other| other.0.cmp(&one.0));
    let mut variants: Vec<_> = variants.iter().map(|it| it.1.clone()).collect();
    while variants.last().is_some_and(|it| it.statement == *home) {
        variants.pop();
    }
    variants.push(Variant { conditions: Vec::new(), statement: home.clone() });
    variants
}
