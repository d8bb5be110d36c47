//! Goes through all the bodies of the user's, used or not, as queries bring them up.

use super::body;
use crate::ir::BodyId;
use crate::resolve::id::ValueId;
use crate::resolve::{Resolver, message, model, objects};

/// How many of the bodies have been checked, and how many of the values searched for further errors.
#[derive(Default)]
pub struct Checker {
    bodies: usize,
    values: usize,
}

impl Checker {
    /// Checks the bodies that have come up since the last call, and those that they bring up.
    pub fn check_all(&mut self, cx: &mut Resolver<'_, '_>) {
        let mut checking = None;
        message::deliver(cx, checking);
        while let Some(body) = self.next_body(cx) {
            let (scope, span) = (&cx.scopes[cx.bodies[body].scope], cx.bodies[body].span);
            if scope.checked && !cx.modules.is_unused_addition(body) {
                checking = scope.blame.or(Some(span)).filter(|it| !cx.modules.is_library(it.file));
                body::check_body(cx, body);
                message::deliver(cx, checking);
            }
            if self.bodies == cx.bodies.len() && cx.messages.errors() > 0 {
                self.check_abandoned_values(cx);
                message::deliver(cx, checking);
            }
        }
        message::report_hidden_fields(cx);
        message::deliver(cx, None);
    }

    fn next_body(&mut self, cx: &mut Resolver<'_, '_>) -> Option<BodyId> {
        if self.bodies < cx.bodies.len() {
            self.bodies += 1;
            return Some(BodyId(self.bodies as u32 - 1));
        }
        cx.modules.take_addition(|it| cx.objects.has_asked_head(it))
    }

    /// Resolves the operands and arguments that an error in their expression has left unresolved.
    fn check_abandoned_values(&mut self, cx: &mut Resolver<'_, '_>) {
        while self.values < cx.values.len() {
            let value = ValueId(self.values as u32);
            self.values += 1;
            let scope = &cx.scopes[cx.values[value].scope];
            let is_users = scope.checked && !cx.modules.is_library(scope.file);
            if is_users && scope.instance.is_none() && model::value_syntax(cx, value).is_some() {
                let _reported = objects::force(cx, value);
            }
        }
    }
}

/// Goes through the bodies of a file of the library, whose module has been imported.
pub fn check_library_file(cx: &mut Resolver<'_, '_>, path: &str) {
    let mut body = BodyId(0);
    while (body.0 as usize) < cx.bodies.len() {
        if cx.project.sources.path(cx.bodies[body].span.file) == path {
            body::check_body(cx, body);
        } else if cx.modules.is_module(body) {
            // This declares the files that it includes.
            let _reported = objects::plan(cx, body);
        }
        body.0 += 1;
    }
}
