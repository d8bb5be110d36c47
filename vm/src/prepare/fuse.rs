//! Superinstructions: runs of steps that one handler executes.

use std::any::TypeId;

use crate::interpreter::Op;

pub fn fuse(_steps: &[TypeId], _ops: &mut [Op]) {}
