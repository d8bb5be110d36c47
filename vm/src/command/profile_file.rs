//! The file that `--profile` names. It is opened before the run, so that a wrong path costs no
//! run, and takes the format that its extension asks for.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use o42a_bytecode::printable;

use crate::{Profile, Program};

type Render = fn(&Profile, &Program) -> io::Result<Vec<u8>>;

pub struct ProfileFile<'a> {
    path: &'a Path,
    render: Render,
}

impl<'a> ProfileFile<'a> {
    pub fn open(path: &'a Path, inputs: &[PathBuf]) -> Result<Self, String> {
        let render: Render = match path.extension() {
            #[cfg(feature = "flame-graph")]
            Some(extension) if extension.eq_ignore_ascii_case("svg") => Profile::flame_graph,
            #[cfg(not(feature = "flame-graph"))]
            Some(extension) if extension.eq_ignore_ascii_case("svg") => {
                return Err(fault(path, "this build lacks the feature `flame-graph`"));
            }
            _ => |profile, program| Ok(profile.folded(program).into()),
        };
        if let Ok(target) = path.canonicalize()
            && inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target))
        {
            return Err(fault(path, "it is a file of the program"));
        }
        // The VM does not know the program's source, nor any other program.
        let is_named = |kind| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(kind));
        if path.is_file() && ["o42a", "o42b", "rpl"].into_iter().any(is_named) {
            return Err(fault(path, "it exists, and has the name of source or bytecode"));
        }
        // Opening a pipe twice would give its reader an end too early.
        if !path.exists() || path.is_file() || path.is_dir() {
            File::options().append(true).create(true).open(path).map_err(|why| fault(path, why))?;
        }
        Ok(ProfileFile { path, render })
    }

    pub fn write(self, profile: &Profile, program: &Program) -> Result<(), String> {
        (self.render)(profile, program)
            .and_then(|bytes| o42a_system::file::replace(self.path, &bytes))
            .map_err(|why| fault(self.path, why))
    }
}

fn fault(path: &Path, cause: impl std::fmt::Display) -> String {
    format!("cannot write `{}`: {cause}", printable(path.display()))
}
