//! What a name or a path denotes, among locals, members, modules and imports.

mod import;
mod level;
mod member;
mod module;
mod name;
mod namespace;
mod prompt;
mod reference;
mod table;

pub use import::{check_import_place, check_imports, imports};
pub use level::{local, local_meaning, own_local};
pub use member::ascendant;
pub use module::{declare_file, library_module, module, open, open_entry};
pub use name::{look_up, look_up_local};
pub use prompt::earlier_entries;
pub use reference::{find, supplied};
pub use table::Names;
