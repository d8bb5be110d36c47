//! A loaded program. The only way to get one is through the verifier, which the rest of the VM
//! relies on.

mod frames;

use o42a_bytecode::{Entry, LoadError, Module};

pub(crate) use frames::Site;

/// How the names of the natives start that need a feature, its name, and whether it is on.
const FEATURES: [(&str, &str, bool); 6] = [
    ("csv_", "csv", cfg!(feature = "csv")),
    ("encoding_", "encodings", cfg!(feature = "encodings")),
    ("json_", "json", cfg!(feature = "json")),
    ("pattern_", "patterns", cfg!(feature = "patterns")),
    ("rpl_", "rpl", cfg!(feature = "rpl")),
    ("time_", "time", cfg!(feature = "time")),
];

/// Verified bytecode. It never changes, so VMs in several threads can share it.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) module: Module,
}

const _: () = {
    const fn shared_between_threads<T: Send + Sync>() {}
    shared_between_threads::<Program>();
};

impl Program {
    /// Reads and verifies the content of an `.o42b` file. The bytes need not be trusted.
    ///
    /// An RPL description, or a program that uses a part of the library, gives
    /// [`LoadError::MissingFeature`] if the Cargo feature for that is off.
    pub fn load(bytes: &[u8]) -> Result<Program, LoadError> {
        let module = o42a_bytecode::decode(bytes)?;
        if !cfg!(feature = "rpl") && matches!(module.entry, Entry::Description(_)) {
            return Err(LoadError::MissingFeature("rpl"));
        }
        let is_used = |start| module.natives.iter().any(|it| it.starts_with(start));
        match FEATURES.into_iter().find(|&(start, _, is_on)| !is_on && is_used(start)) {
            Some((_, feature, _)) => Err(LoadError::MissingFeature(feature)),
            None => Ok(Program { module }),
        }
    }

    /// For the project's own tools: the types of the module may change with any release.
    #[doc(hidden)]
    pub fn module(&self) -> &Module {
        &self.module
    }

    /// Lists the tables and the code, with names and source lines unless the file is stripped.
    /// The layout may change.
    pub fn disassemble(&self) -> String {
        o42a_bytecode::disassemble(&self.module)
    }
}
