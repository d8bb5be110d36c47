//! Objects that do not convert to what is wanted.

use o42a_bytecode::Kind;

use super::describe::code;
use crate::diagnostic::Diagnostic;
use crate::resolve::Resolver;
use crate::resolve::fault::Fault;
use crate::resolve::object::{ObjectId, Origin, ValueType};
use crate::resolve::parameter::TypeSource;
use crate::resolve::reference::Reference;
use crate::source::Span;

impl Resolver<'_, '_> {
    /// `taker` is the object that is to get the value, the target or the items.
    pub(in crate::resolve) fn no_conversion(
        &mut self,
        given: Reference,
        wanted: ObjectId,
        taker: ObjectId,
    ) -> Fault {
        let [mut given_name, mut wanted_name] = self.describe_both([given.object, wanted]);
        if given_name == self.describe(given.object) {
            given_name = self.describe_value(given.object);
        }
        if wanted == taker {
            wanted_name = code(&self.value_name(wanted, 2));
        }
        let message = format!("{given_name} does not convert to {wanted_name}");
        let mut error = Diagnostic::error(given.span, message);
        let inferred = self.wanting_place(taker).map(|(span, is_inferred)| {
            let verb = if is_inferred { "inferred from this" } else { "required here" };
            error.labels.push((span, format!("{wanted_name} is {verb}")));
            is_inferred
        });
        let converts = |this: &mut Self, object| {
            this.fits(object, wanted).unwrap_or(false)
                || this.find_adapter(object, wanted).is_ok_and(|it| it.is_some())
        };
        let hint = self
            .dereference_hint(given.object, Some(given.span), converts)
            .or_else(|| self.conversion_hint(given, wanted, taker, inferred == Some(true)));
        error.hints.extend(hint);
        if self.kind(given.object).is_ok_and(|it| it == Kind::Void) {
            error = self.show_declaration(error, given.object);
        }
        error.into()
    }

    /// The code that gives an object its type, and whether the type is inferred from it.
    fn wanting_place(&mut self, taker: ObjectId) -> Option<(Span, bool)> {
        let kind = self.kind(taker).ok()?;
        if let Kind::Link | Kind::Variable | Kind::Row | Kind::Array = kind {
            let key = self.content_key(kind).ok()?;
            let setting = self.settings(taker, key).ok()?.first()?.1;
            let setting = &self.types[setting];
            return Some((setting.span, matches!(setting.source, TypeSource::Inferred(_))));
        }
        let layers = self.layers(taker).ok()?;
        let first = layers.iter().find(|it| !self.is_built_in(it.body))?;
        Some((self.head(first.body).ok()?.ancestor?.span, false))
    }

    fn conversion_hint(
        &mut self,
        given: Reference,
        wanted: ObjectId,
        taker: ObjectId,
        is_inferred: bool,
    ) -> Option<String> {
        if self.shape(given.object).ok()?.value_type == ValueType::Macro {
            return Some("put `#` before a macro to expand it".into());
        }
        let chain = self.link_chain(given.object);
        let value = chain[chain.len() - 1];
        let (from, to) = (self.kind(value).ok()?, self.kind(wanted).ok()?);
        let text = self.short_text(given.span).unwrap_or("…").to_owned();
        let is_root = self.root_type(to).ok()? == wanted;
        Some(match (from, to) {
            (_, Kind::Link | Kind::Variable) if chain.len() == 1 => {
                "the target must itself be a link here: put a backquote before it".into()
            }
            _ if is_inferred && from == to && !is_root => {
                let (value, holder) = (self.value_name(wanted, 2), self.kind(taker).ok()?);
                let holder = self.root_type(holder).ok()?;
                let declared = code(&format!("{value}` {} = …", self.type_name(holder)));
                format!(
                    "an inferred interface admits only its own heirs; to admit more, write {declared}"
                )
            }
            _ if !is_root => return None,
            (Kind::Float, Kind::Integer) if self.is_integer_operand(taker) => {
                "the left operand chooses the operation, so make it a float: `1.0` for `1`, \
                 or `(n @@float)` for `n`"
                    .into()
            }
            (Kind::String, Kind::Integer) if self.is_integer_operand(taker) => {
                "the left operand chooses the operation; to join text, start with a string: \
                 `\"\" + n + text`"
                    .into()
            }
            (Kind::Float, Kind::Integer) if is_inferred => {
                "to hold fractions, start with a float, such as `0.0`".into()
            }
            (Kind::Float, Kind::Integer) => "a float never becomes an integer by itself".into(),
            (Kind::String, Kind::Integer | Kind::Float) => {
                let group = if to == Kind::Integer { "integers" } else { "floats" };
                format!(
                    "to read a number from text, write {}",
                    code(&format!("{group}: by string (Input = {text})"))
                )
            }
            (Kind::Row | Kind::Array, _) => {
                format!("take one item at a time, as in {}", code(&format!("{text} [0]")))
            }
            (Kind::Void, _) => format!(
                "a `void` object is only true or false; one with a value inherits its type, \
                 as in `{} (= …)`",
                self.type_name(wanted)
            ),
            _ => return None,
        })
    }

    /// Whether the object is a field of one of the operations on integers.
    fn is_integer_operand(&self, taker: ObjectId) -> bool {
        let Origin::Field { key, .. } = self.objects.origins[taker] else { return false };
        let group = self.parent(key.declaration()).and_then(|operation| self.parent(operation));
        group.is_some_and(|it| {
            self.is_built_in(it) && self.name_of(it).is_some_and(|it| it.canonical == "integers")
        })
    }
}
