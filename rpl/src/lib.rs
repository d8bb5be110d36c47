//! The RPL engine: reads and builds binary files by a compiled description.
//!
//! It knows the VM only through two traits. [`load`] copies a description out of the VM's
//! [`Objects`], and [`run`] carries out a command on it with a [`Host`]. A program has
//! a [`Format`] instead. The crate serves `o42a-vm`, and may change with any release.
//!
//! Each module imports only those above it. The stages start at `description`.
//!
//! | Module | Holds |
//! |---|---|
//! | `vm`, `stack`, `error` | the two traits, room to recurse, and the ways to go wrong |
//! | `memory` | room that the system may refuse |
//! | `console` | a command's files, output, progress and budget |
//! | `content` | numbers, text, bins and compressed streams, as values and as bytes |
//! | `json` | JSON, read and printed |
//! | `packed` | the data of a file as an o42a program holds it |
//! | `description` | the structs and values, as the objects and the command line give them |
//! | `layout` | what can lie in a file, whatever the file |
//! | `solve` | the instances of one file, and what their references, ties and formulas make known |
//! | `file` | the walk over a file, and its two directions: export and import |
//! | `program` | reading and building for an o42a program |
//! | `command` | the arguments, and the stages that each command runs |

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod command;
mod console;
mod content;
mod description;
mod error;
mod file;
mod json;
mod layout;
mod memory;
mod packed;
mod program;
mod solve;
mod stack;
mod vm;

pub use command::{Loaded, load, run};
pub use packed::{Leaf, Spot};
pub use program::{Format, Refusal};
pub use vm::{BYTES_PER_OBJECT, Host, Limit, Limits, ObjectValue, Objects, Status, Stop};
