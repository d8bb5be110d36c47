//! How the outcome of a query is remembered. A query that needs itself is an error.

use std::ops::{Index, IndexMut};

use crate::table::{Id, Table};

#[derive(Clone, Default)]
pub enum Memo<T> {
    #[default]
    Fresh,
    Running,
    Done(T),
    Failed,
}

impl<T> Memo<T> {
    pub fn done(&self) -> Option<&T> {
        if let Memo::Done(done) = self { Some(done) } else { None }
    }

    pub fn is_running(&self) -> bool {
        matches!(self, Memo::Running)
    }
}

/// Gives the outcome kept in `$slot`, computing it at first. `$cycle` is the outcome if the
/// computation needs itself. A fault is reported as one of code in `$scope`.
macro_rules! remembered {
    ($cx:ident, $slot:expr, $scope:expr, $cycle:expr, $compute:expr) => {{
        use $crate::resolve::fault::Fault;
        use $crate::resolve::memo::Memo;
        match &$slot {
            Memo::Done(done) => Ok(Clone::clone(done)),
            Memo::Failed => Err(Fault::Reported),
            Memo::Running => $cycle,
            Memo::Fresh => {
                $slot = Memo::Running;
                let outcome = $crate::stack::deeper(|| $compute);
                let outcome = $cx.reports.settle($scope, outcome);
                $slot = outcome.clone().map_or(Memo::Failed, Memo::Done);
                outcome.ok_or(Fault::Reported)
            }
        }
    }};
}
pub(super) use remembered;

/// The outcomes of one query, by what it is asked about.
pub struct Memos<I, T> {
    table: Table<I, Memo<T>>,
    fresh: Memo<T>,
}

impl<I, T> Default for Memos<I, T> {
    fn default() -> Self {
        Memos { table: Table::default(), fresh: Memo::Fresh }
    }
}

impl<I: Id, T> Index<I> for Memos<I, T> {
    type Output = Memo<T>;

    fn index(&self, id: I) -> &Memo<T> {
        if id.index() < self.table.len() { &self.table[id] } else { &self.fresh }
    }
}

impl<I: Id, T> IndexMut<I> for Memos<I, T> {
    fn index_mut(&mut self, id: I) -> &mut Memo<T> {
        while self.table.len() <= id.index() {
            self.table.push(Memo::Fresh);
        }
        &mut self.table[id]
    }
}
