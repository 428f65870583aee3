//! Predicates that the embedding program supplies.
//!
//! Each machine has its own copy of every host. A call of one that may have several answers gets a further copy, which
//! lives as long as the call's choice point, so calls can overlap and each keeps its own state.

use dyn_clone::DynClone;

use super::Machine;
use super::errors::{Error, Fault};
use super::stack::Pc;
use crate::compile::{FRAME_HEADER, Program};
use crate::store::{Cell, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reply {
    /// Whether this attempt is an answer.
    pub holds: bool,
    /// Whether to call again on backtracking.
    pub has_more: bool,
}

#[derive(Debug)]
pub enum HostError {
    /// Thrown as a `runtime-error`, which the program can catch.
    Message(String),
    Fault(Fault),
}

pub trait Host: DynClone + Send + Sync {
    fn may_have_several_answers(&self) -> bool;

    /// Unifies the arguments with the next answer. No cell may be kept from one call to the next.
    fn call(
        &mut self,
        program: &Program,
        store: &mut Store,
        args: &[Cell],
    ) -> Result<Reply, HostError>;
}

dyn_clone::clone_trait_object!(Host);

pub(super) struct Suspended {
    /// The place of its choice point.
    pub height: usize,
    host: Box<dyn Host>,
}

impl From<HostError> for Error {
    fn from(error: HostError) -> Error {
        match error {
            HostError::Message(message) => Error::new("host", message),
            HostError::Fault(fault) => Error::Fault(Box::new(fault)),
        }
    }
}

impl Machine {
    #[inline(never)]
    pub(super) fn call_host(
        &mut self,
        host: usize,
        arity: usize,
        again: Pc,
        fp: usize,
    ) -> Result<bool, Error> {
        let host = &mut self.environment.hosts[host];
        if !host.may_have_several_answers() {
            return Ok(host
                .call(
                    &self.program,
                    &mut self.store,
                    &self.stack[fp + FRAME_HEADER..][..arity],
                )?
                .holds);
        }
        let (height, host) = (self.choices.len(), host.clone());
        // A cut does not look here, so calls whose choice points are gone are dropped now.
        while self
            .suspended
            .pop_if(|suspended| suspended.height >= height)
            .is_some()
        {}
        self.suspended.push(Suspended { height, host });
        self.resume_host(arity, again, fp)
    }

    #[inline(never)]
    pub(super) fn resume_host(
        &mut self,
        arity: usize,
        again: Pc,
        fp: usize,
    ) -> Result<bool, Error> {
        let height = self.choices.len();
        while self
            .suspended
            .pop_if(|suspended| suspended.height > height)
            .is_some()
        {}
        let Some(mut suspended) = self.suspended.pop() else {
            return Ok(false);
        };
        self.push_choice(again, fp, FRAME_HEADER + arity, 0);
        let reply = suspended.host.call(
            &self.program,
            &mut self.store,
            &self.stack[fp + FRAME_HEADER..][..arity],
        )?;
        if reply.has_more {
            self.suspended.push(suspended);
        } else {
            self.cut_to(height);
        }
        Ok(reply.holds)
    }
}
