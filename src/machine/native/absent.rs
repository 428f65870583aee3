//! What stands in for `native/` in a build that has no native code. Its machines are never warm.

use super::Machine;
use super::error::Error;
use crate::compile::Instr;
use crate::store::Store;

pub(super) struct Native;

impl Native {
    pub fn new(_: &Store) -> Native {
        Native
    }

    pub fn is_warm(&self) -> bool {
        false
    }

    pub fn is_due(&mut self, _: &Instr) -> bool {
        false
    }

    pub fn take_error(&mut self) -> Option<Error> {
        None
    }
}

impl Machine {
    pub(super) fn warm_up(&mut self) {}

    pub(super) fn try_native(&mut self) -> bool {
        true
    }
}
