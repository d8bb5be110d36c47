//! A resolved expression.

use crate::diagnostic::Diagnostic;
use crate::ir::ExprId;
use crate::resolve::fault::Res;
use crate::resolve::id::ObjectId;
use crate::source::Span;

/// A resolved expression, with what the way to it forbids.
#[derive(Clone, Copy)]
pub struct Reference {
    pub expr: ExprId,
    pub object: ObjectId,
    pub span: Span,
    /// A prototype reached as a member.
    pub prototype: bool,
    /// An enclosing object denoted as such.
    pub enclosing: bool,
    pub eager: bool,
    /// The target of a link.
    pub target: bool,
    /// A target, or a member of one.
    pub through_target: bool,
    /// A macro that is to be expanded. With `eager`, the expansion is made eager.
    pub expands: bool,
}

impl Reference {
    pub fn new(expr: ExprId, object: ObjectId, span: Span) -> Self {
        Reference {
            expr,
            object,
            span,
            prototype: false,
            enclosing: false,
            eager: false,
            target: false,
            through_target: false,
            expands: false,
        }
    }

    pub fn unexpanded(self) -> Res<Self> {
        if !self.expands {
            return Ok(self);
        }
        let hint = "an expansion may be a statement, a returned value, an argument, a right operand, \
                    a type or the whole of a field";
        Err(Diagnostic::error(self.span, "a macro cannot be expanded here").hint(hint).into())
    }
}
