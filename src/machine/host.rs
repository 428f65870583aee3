//! Predicates that the embedding program supplies.
//!
//! Each machine has its own copy of every host. A call of one that may have several answers gets a further copy, which
//! lives as long as the call's choice point, so calls can overlap and each keeps its own state.

use dyn_clone::DynClone;

use super::Machine;
use super::builtins::Output;
use super::code::Pc;
use super::error::{Error, Fault, Runtime};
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

/// What a host needs to run goals on a machine of its own, for the one that calls it.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    pub program: &'a Program,
    pub output: &'a Output,
}

pub trait Host: DynClone + Send + Sync {
    fn may_have_several_answers(&self) -> bool;

    /// Unifies the arguments with the next answer. No cell may be kept from one call to the next.
    fn call(
        &mut self,
        caller: Caller,
        store: &mut Store,
        args: &[Cell],
    ) -> Result<Reply, HostError>;
}

dyn_clone::clone_trait_object!(Host);

/// A machine's own copies of the hosts.
pub(super) struct Hosts {
    declared: Vec<Box<dyn Host>>,
    /// The calls that have more answers, oldest first.
    suspended: Vec<Suspended>,
}

struct Suspended {
    /// The place of its choice point.
    height: usize,
    host: Box<dyn Host>,
}

impl Hosts {
    pub fn new(declared: Vec<Box<dyn Host>>) -> Hosts {
        Hosts {
            declared,
            suspended: vec![],
        }
    }

    /// Drops the calls whose choice points are gone, now that there are `height`.
    pub fn abandon_from(&mut self, height: usize) {
        while self
            .suspended
            .last()
            .is_some_and(|call| call.height >= height)
        {
            self.suspended.pop();
        }
    }
}

impl From<HostError> for Error {
    fn from(error: HostError) -> Error {
        match error {
            HostError::Message(message) => Error::Runtime(Runtime::Host(message)),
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
        let args = self.arguments(fp, arity);
        let host = &mut self.hosts.declared[host];
        if !host.may_have_several_answers() {
            let caller = Caller {
                program: self.code.program(),
                output: &self.printer.output,
            };
            return Ok(host.call(caller, &mut self.store, &args)?.holds);
        }
        let (height, host) = (self.choices.height(), host.clone());
        // A cut does not look here, so calls whose choice points are gone are dropped now.
        self.hosts.abandon_from(height);
        self.hosts.suspended.push(Suspended { height, host });
        self.resume_host(arity, again, fp)
    }

    #[inline(never)]
    pub(super) fn resume_host(
        &mut self,
        arity: usize,
        again: Pc,
        fp: usize,
    ) -> Result<bool, Error> {
        let height = self.choices.height();
        self.hosts.abandon_from(height + 1);
        let Some(mut suspended) = self.hosts.suspended.pop() else {
            return Ok(false);
        };
        self.choices
            .push(&mut self.store, again, fp, FRAME_HEADER + arity, 0);
        let args = self.arguments(fp, arity);
        let caller = Caller {
            program: self.code.program(),
            output: &self.printer.output,
        };
        let reply = suspended.host.call(caller, &mut self.store, &args)?;
        if reply.has_more {
            self.hosts.suspended.push(suspended);
        } else {
            self.choices.cut_to(&mut self.store, height);
        }
        Ok(reply.holds)
    }
}
