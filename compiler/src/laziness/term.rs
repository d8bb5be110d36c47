//! Symbolic numbers, which tell whether two indexes are the same.

use crate::table::{Interner, ids};

ids! {
    /// One variable, one generator, or the slots of one array.
    StateId,
    SymbolId,
}

/// A symbol and a constant that is added to it.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    symbol: Option<SymbolId>,
    offset: i64,
    /// The youngest variable that it comes from. In a loop it stands only for the first pass.
    pub source: Option<StateId>,
}

/// A term without its source.
pub type Identity = (Option<SymbolId>, i64);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Symbol {
    Unknown(usize),
    /// What a collection of the library has counted.
    Count(usize),
    Result(String, Vec<Identity>),
}

#[derive(Default)]
pub struct Terms(Interner<SymbolId, Symbol>);

impl Term {
    pub fn constant(offset: i64) -> Self {
        Term { symbol: None, offset, source: None }
    }

    pub fn identity(self) -> Identity {
        (self.symbol, self.offset)
    }

    /// How much greater it is than the other, if that is known.
    pub fn above(self, other: Term) -> Option<i64> {
        (self.symbol == other.symbol).then(|| self.offset.wrapping_sub(other.offset))
    }
}

impl Terms {
    pub fn unknown(&mut self) -> Term {
        self.term(Symbol::Unknown(self.0.len()))
    }

    pub fn count(&mut self) -> Term {
        self.term(Symbol::Count(self.0.len()))
    }

    /// Whether it is the index after the last element of a collection.
    pub fn is_count(&self, term: Term) -> bool {
        term.offset == 0 && term.symbol.is_some_and(|it| matches!(self.0[it], Symbol::Count(_)))
    }

    /// The same operation on the same operands gives the same term.
    pub fn result(&mut self, operation: &str, operands: &[Term]) -> Term {
        let identities = operands.iter().map(|it| it.identity()).collect();
        let source = operands.iter().filter_map(|it| it.source).max();
        Term { source, ..self.term(Symbol::Result(operation.to_owned(), identities)) }
    }

    /// The sum of two terms, or with a negative `sign` their difference.
    pub fn sum(&mut self, left: Term, sign: i64, right: Term) -> Term {
        let symbol = match (left.symbol, right.symbol) {
            (symbol, None) => symbol,
            (None, symbol) if sign > 0 => symbol,
            _ => {
                let bare = [left, right].map(|it| Term { offset: 0, ..it });
                self.result(if sign > 0 { "+" } else { "-" }, &bare).symbol
            }
        };
        let offset = left.offset.wrapping_add(right.offset.wrapping_mul(sign));
        Term { symbol, offset, source: left.source.max(right.source) }
    }

    fn term(&mut self, symbol: Symbol) -> Term {
        Term { symbol: Some(self.0.intern(symbol)), offset: 0, source: None }
    }
}
