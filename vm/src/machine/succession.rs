//! Hands the objects of one machine on to another, whose program has grown from the same source.

use std::rc::Rc;

use o42a_bytecode::Renumbering;

use super::{Machine, NativeState};
use crate::heap::Heap;
use crate::shape::Shape;
use crate::word::Word;

/// What is left of a machine when it has gone.
pub struct Estate {
    heap: Heap,
    globals: Vec<Word>,
    shapes: Vec<Rc<Shape>>,
    /// By layer.
    captures: Vec<u32>,
    keys: usize,
    natives: NativeState,
}

pub fn bequeath(machine: Machine<'_>) -> Estate {
    let Machine { heap, globals, shapes, module, natives, .. } = machine;
    let captures = module.layers.iter().map(|it| it.captures).collect();
    Estate { heap, globals, shapes: shapes.retire(), captures, keys: module.keys.len(), natives }
}

impl Estate {
    /// Whether each old object has the layout that the new code expects of its layers.
    pub fn fits(
        &self,
        heir: &Machine<'_>,
        Renumbering { layers, keys, globals }: &Renumbering,
    ) -> bool {
        let captures =
            layers.iter().map(|&it| heir.module.layers.get(it as usize).map(|it| it.captures));
        captures.eq(self.captures.iter().copied().map(Some))
            && (keys.len(), globals.len()) == (self.keys, self.globals.len())
            && keys.is_sorted_by(|one, next| one < next)
            && keys.iter().all(|&it| (it as usize) < heir.module.keys.len())
            && globals.iter().all(|&it| (it as usize) < heir.globals.len())
    }

    /// The estate must fit, and the heir must not have run.
    pub fn pass_to(self, heir: &mut Machine<'_>, renumbering: &Renumbering) {
        assert!(self.fits(heir, renumbering) && heir.heap.allocated() == 0);
        heir.shapes.adopt(self.shapes, renumbering);
        for (&word, &position) in self.globals.iter().zip(&renumbering.globals) {
            heir.globals[position as usize] = word;
        }
        (heir.heap, heir.natives) = (self.heap, self.natives);
    }
}
