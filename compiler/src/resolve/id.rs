//! The indices by which the tables of the resolver refer to one another.

use crate::table::ids;

pub const VOID: ObjectId = ObjectId(0);

ids! { ScopeId, ValueId, TypeId, ObjectId, ContextId, ClauseId, NodeId, ImportId, SectionId, MistakeId }

/// Declares a table that all may read, and that only the folder which declares it may change.
macro_rules! owned_table {
    ($(#[$doc:meta])* $name:ident $(<$life:lifetime>)?: $id:ty => $item:ty) => {
        $(#[$doc])*
        #[derive(Default)]
        pub struct $name$(<$life>)?(pub(super) $crate::table::Table<$id, $item>);

        impl$(<$life>)? std::ops::Index<$id> for $name$(<$life>)? {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.0[id]
            }
        }
    };
}
pub(super) use owned_table;
