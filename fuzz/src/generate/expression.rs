//! Expressions of a wanted type, and conditions.

use super::Writer;
use super::types::Type;

/// Around the edges of the forms in which the VM stores an integer.
const LARGE_INTEGERS: [&str; 7] = [
    "32768",
    "2147483648",
    "(-2147483649)",
    "4611686018427387903",
    "4611686018427387904",
    "9223372036854775807",
    "(-9223372036854775808)",
];

impl Writer {
    /// An object of the type, or a link to one.
    pub(super) fn expression(&mut self, kind: &Type) -> String {
        let is_deep = self.is_deep();
        self.nested(|this| {
            if this.depth <= this.max_depth + 2
                && this.random.usize(..10) < if is_deep { 8 } else { 5 }
                && let Some((text, _)) =
                    this.path(|this, end| this.classes.converts(&end.kind, kind))
            {
                return text;
            }
            if is_deep { this.leaf(kind) } else { this.construction(kind) }
        })
    }

    fn leaf(&mut self, kind: &Type) -> String {
        match kind {
            Type::Integer => match self.random.usize(..24) {
                0 => self.pick(&LARGE_INTEGERS).into(),
                1 => format!("(-{})", self.random.u8(1..9)),
                2..8 => format!("(rt-integer '{}')", self.random.u8(..9)),
                _ => self.random.u8(..9).to_string(),
            },
            Type::Float => {
                self.pick(&["0.0", "0.5", "(-0.0)", "3.25", "1e300", "(rt-float '1.5')"]).into()
            }
            Type::String => {
                self.pick(&["\"\"", "\"a\"", "\"bcd\"", "\"é→\"", "(rt-string 'xy')"]).into()
            }
            Type::Void | Type::Class(_) => format!("({} ())", self.classes.spell(kind)),
            _ => self.construction(kind),
        }
    }

    /// A new object of the type.
    pub(super) fn construction(&mut self, kind: &Type) -> String {
        let name = self.classes.spell(kind);
        match kind {
            Type::Class(_) => {
                let mut heirs: Vec<_> =
                    self.classes.interfaces().into_iter().map(Type::Class).collect();
                heirs.retain(|it| self.classes.derives(it, kind));
                let heir = self.pick(&heirs);
                format!("({} {})", self.classes.spell(&heir), self.heir_body(&heir, None))
            }
            Type::Array(item) if self.one_in(3) => {
                let (size, of) = (self.random.u8(1..4), self.expression(item));
                format!("({size}~{}` duplicates _of [{of}])", self.classes.spell(item))
            }
            Type::Row(item) | Type::Array(item) => format!("({name} [{}])", self.items(item)),
            Type::Link(target) | Type::Variable(target) if !self.one_in(4) => {
                format!("({name} [= {}])", self.expression(target))
            }
            Type::Integer | Type::Float | Type::String if !self.one_in(4) => self.operation(kind),
            _ => format!("({name} (\n{}))", self.nested(|this| this.definition(kind))),
        }
    }

    fn items(&mut self, kind: &Type) -> String {
        let items: Vec<_> = (0..self.random.u8(2..4)).map(|_| self.expression(kind)).collect();
        format!("[{}]", items.join(", "))
    }

    fn operation(&mut self, kind: &Type) -> String {
        let left = self.expression(kind);
        match (kind, self.random.usize(..12)) {
            (_, 0) => format!("(\\({left} + {}))", self.leaf(kind)),
            (Type::String, 1) => format!("(({left}) [{}])", self.index()),
            (Type::String, 2) => format!("(({left}) [{}...))", self.index()),
            (Type::String, 3..6) => format!("({left} + {})", self.expression(&Type::Integer)),
            (Type::String, _) => format!("({left} + {})", self.expression(kind)),
            (_, 1) => format!("(-({left}))"),
            (Type::Integer, 2) => format!("({left} <=> {})", self.expression(kind)),
            (Type::Integer, 3) => {
                format!("({left} + ({}): length)", self.expression(&Type::String))
            }
            (Type::Float, 2 | 3) => format!("({left} * {})", self.expression(&Type::Integer)),
            _ => format!("({left} {} {})", self.arithmetic_sign(), self.expression(kind)),
        }
    }

    pub(super) fn arithmetic_sign(&mut self) -> &'static str {
        self.pick(&["+", "+", "+", "-", "-", "*", "*", "/"])
    }

    pub(super) fn condition(&mut self) -> String {
        match self.random.usize(..12) {
            0 => format!("(--{})", self.comparison()),
            1 => format!("({}; {})", self.comparison(), self.comparison()),
            2 => format!("({}, {})", self.comparison(), self.comparison()),
            3 => self.pick(&["rt-void", "rt-false", "void", "false"]).into(),
            4 | 5 => self.nested(|this| this.path(|_, _| true)).map_or("void".into(), |it| it.0),
            _ => self.comparison(),
        }
    }

    fn comparison(&mut self) -> String {
        let (kind, sign) = (self.scalar_type(), self.pick(&["==", "<>", "<", "<=", ">", ">="]));
        format!("({} {sign} {})", self.expression(&kind), self.expression(&kind))
    }
}
