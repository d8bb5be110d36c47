//! Says where in a file, and in its JSON, something has gone wrong.

use o42a_bytecode::rpl::{Key, Kind};

use super::Walk;
use crate::error::{Error, KeyFailure};
use crate::solve::{Blamed, InstanceId, Site};

impl Walk<'_, '_, '_> {
    pub fn refuse_count(&self, list: Site, reason: String) -> Error {
        self.error(list, KeyFailure { key: Key::Count, failure: reason.into() })
    }

    /// An instance that need not be the one being walked.
    pub fn site(&self, id: InstanceId) -> Site {
        let base = self.evaluator.amount(id, Key::Base).ok().flatten();
        Site { id, offset: base.unwrap_or(self.evaluator.cursor.offset) }
    }

    #[inline(always)]
    pub fn blame(&self, outcome: Blamed<()>) -> Result<(), Error> {
        outcome.map_err(|(id, failure)| self.error(self.site(id), failure))
    }

    /// `S.k at offset N`
    pub fn name(&self, Site { id, offset }: Site, key: Key) -> String {
        let instances = &self.evaluator.instances;
        let is_case = |id| instances.pattern(instances.parent(id)).kind == Kind::Choice;
        let member = instances.ancestors(id).find(|&id| !is_case(id)).unwrap_or(id);
        let owner = instances.pattern(instances.parent(member));
        let name = match owner.members.get(instances.position(member)).filter(|it| it.is_field) {
            Some(field) => format!("{}.{}", owner.label, field.name),
            None => {
                // A follower has no key for its count. What is at fault is its array of data.
                let key = if key == Key::Count { Key::Data } else { key };
                let is_inline = &*instances.pattern(member).label == "of";
                let label = if is_inline { &owner.label } else { &instances.pattern(member).label };
                format!("{label}.{}", key.word())
            }
        };
        match instances.space(id) {
            InstanceId::ROOT => format!("{name} at offset {offset}"),
            space => {
                format!("{name} at offset {offset} of the content of {}", instances.path(space))
            }
        }
    }

    /// The words for a fault, or for something that only deserves a warning.
    #[cold]
    pub fn message(&self, site: Site, KeyFailure { key, failure }: KeyFailure) -> String {
        if site.id == InstanceId::ROOT {
            return failure.to_string();
        }
        let instances = &self.evaluator.instances;
        let mut message = format!("{}: {failure}", self.name(site, key));
        if instances.parent(site.id) != InstanceId::ROOT {
            let word =
                if key.is_quantity() { key.word().into() } else { format!("`{}`", key.word()) };
            message += &format!("\n  in the {word} of {}", instances.path(site.id));
        }
        message
    }

    #[cold]
    pub fn error(&self, site: Site, failure: KeyFailure) -> Error {
        Error::Failed(self.message(site, failure))
    }
}

/// On export, what is written for this key leads to no value yet.
pub fn not_read_yet(key: Key) -> KeyFailure {
    let reason = format!(
        "missing: the {} is not known yet; describe the number that gives it first",
        key.word()
    );
    KeyFailure { key, failure: reason.into() }
}

/// On import, nothing gives the value of this key.
pub fn missing(key: Key) -> KeyFailure {
    let reason = format!("missing: the JSON does not give the {}, and no tie does", key.word());
    KeyFailure { key, failure: reason.into() }
}
