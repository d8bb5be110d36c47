//! A loaded program. The only way to get one is through the verifier, which the rest of the VM
//! relies on.

mod frames;

use o42a_bytecode::{Entry, LoadError, Module};

pub(crate) use frames::Site;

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
    /// Without the Cargo feature `rpl`, an RPL description gives [`LoadError::MissingFeature`].
    pub fn load(bytes: &[u8]) -> Result<Program, LoadError> {
        let module = o42a_bytecode::decode(bytes)?;
        if !cfg!(feature = "rpl") && matches!(module.entry, Entry::Description(_)) {
            return Err(LoadError::MissingFeature("rpl"));
        }
        Ok(Program { module })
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
