//! Compiling one clause: its slots, its head, and the goals that need no control flow.

use rustc_hash::FxHashMap;

use super::build::Compiler;
use super::index::Key;
use super::variables::{alone, in_goal};
use super::{Args, Builtin, FRAME_HEADER, Instr, MAX_FRAME, Op, PredId, Role, Slot};
use crate::source::{Diagnostic, Name, Span};
use crate::store::Cell;
use crate::syntax::quote_name;
use crate::syntax::tree::{Call, Goal, Term};
use crate::types::TypeId;

/// Whose names a clause sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    Own,
    Library,
}

#[derive(Debug)]
pub(super) struct Clause {
    pub code: Box<[(Instr, Span)]>,
    pub keys: Box<[Key]>,
    pub span: Span,
}

pub(super) struct Emitter<'a, 'b> {
    pub compiler: &'a mut Compiler<'b>,
    pub scope: Scope,
    pub code: Vec<(Instr, Span)>,
    /// The source of the instructions being emitted.
    pub span: Span,
    pub keys: Vec<Key>,
    /// Whether a unification may have woken something that has not been run.
    pub is_dirty: bool,
    slots: FxHashMap<Name, Slot>,
    /// Types that variables are sure to have, which need no check when they are put in a new node.
    pub known: FxHashMap<Name, TypeId>,
    /// The variables in `slots`, in the order in which they got their values.
    defined: Vec<Name>,
    /// Where each variable of the body last occurs.
    last_use: FxHashMap<Name, u32>,
    frame: usize,
}

impl Compiler<'_> {
    pub(super) fn clause(&mut self, head: &Call, body: Option<&Goal>, scope: Scope) -> Clause {
        let mut emitter = Emitter::new(self, scope, head.args.len(), body, head.span);
        emitter.head(&head.args);
        emitter.body(body);
        emitter.finish(head.span)
    }
}

impl<'a, 'b> Emitter<'a, 'b> {
    pub fn new(
        compiler: &'a mut Compiler<'b>,
        scope: Scope,
        arity: usize,
        body: Option<&Goal>,
        span: Span,
    ) -> Self {
        let mut last_use = FxHashMap::default();
        body.inspect(|body| {
            in_goal(body, &mut |name, span| {
                _ = last_use.insert(name.clone(), span.start)
            })
        });
        let (code, keys, slots, defined, known) = Default::default();
        Emitter {
            compiler,
            scope,
            code,
            span,
            keys,
            is_dirty: false,
            slots,
            defined,
            known,
            last_use,
            frame: FRAME_HEADER + arity,
        }
    }

    pub fn finish(mut self, span: Span) -> Clause {
        if self.frame > MAX_FRAME {
            let error = Diagnostic::error(format!(
                "this needs more than the limit of {MAX_FRAME} variables and values"
            ));
            self.compiler
                .diagnostics
                .push(error.at(span).help("split it into smaller clauses"));
        }
        self.code
            .iter_mut()
            .for_each(|(instr, _)| instr.frame = self.frame as u16);
        Clause {
            code: self.code.into(),
            keys: self.keys.into(),
            span,
        }
    }

    /// Variables first: they cost nothing, and a term that mentions one can then be built in one piece.
    pub fn head(&mut self, args: &[Term]) {
        let slot = |at: usize| (FRAME_HEADER + at) as Slot;
        let mut rest = vec![];
        for (at, term) in args.iter().enumerate() {
            match alone(term).filter(|name| self.slot_of(name).is_none()) {
                Some(name) => self.define(name, slot(at)),
                None => rest.push((term, slot(at))),
            }
        }
        rest.into_iter()
            .for_each(|(term, slot)| self.get(term, slot, true));
    }

    /// Makes these variables the arguments.
    pub fn parameters(&mut self, names: &[Name]) {
        names
            .iter()
            .enumerate()
            .for_each(|(at, name)| self.define(name, (FRAME_HEADER + at) as Slot));
    }

    pub fn emit(&mut self, op: Op) -> usize {
        self.is_dirty = op.unifies() || self.is_dirty && !op.polls();
        self.code.push((Instr { op, frame: 0 }, self.span));
        self.code.len() - 1
    }

    /// Runs what is woken, before an instruction that does not see to that itself.
    pub fn poll(&mut self) {
        if self.is_dirty {
            self.emit(Op::Poll);
        }
    }

    /// Makes the jump at `from` lead to the next instruction.
    pub fn land(&mut self, from: usize) {
        let distance = (self.code.len() - from) as i32;
        if let Some(jump) = self.code[from].0.op.jump_mut() {
            *jump = distance;
        }
    }

    pub fn temporary(&mut self) -> Slot {
        self.frame += 1;
        (self.frame - 1) as Slot
    }

    pub fn slot_of(&self, name: &Name) -> Option<Slot> {
        self.slots.get(name).copied()
    }

    pub fn define(&mut self, name: &Name, slot: Slot) {
        self.slots.insert(name.clone(), slot);
        self.defined.push(name.clone());
    }

    /// The slot of a variable, which is a new node if it had no value.
    pub fn variable(&mut self, name: &Name) -> Slot {
        self.slot_of(name).unwrap_or_else(|| {
            let slot = self.fresh();
            self.define(name, slot);
            slot
        })
    }

    pub fn fresh(&mut self) -> Slot {
        let slot = self.temporary();
        self.emit(Op::Fresh(slot));
        slot
    }

    pub fn atom(&mut self, atom: Cell) -> Slot {
        let slot = self.temporary();
        self.emit(Op::Atom(slot, atom));
        slot
    }

    /// Compiles a branch. The variables that first get a value in it have none afterwards.
    pub fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.defined.len();
        let result = compile(self);
        self.defined
            .drain(known..)
            .for_each(|name| _ = (self.slots.remove(&name), self.known.remove(&name)));
        result
    }

    /// Gives a value now to each variable of a goal that is also used after it, so that all paths agree on its slot.
    pub fn hoist(&mut self, goal: &Goal) {
        let mut end = 0;
        in_goal(goal, &mut |_, span| end = end.max(span.start));
        in_goal(goal, &mut |name, _| {
            if self.last_use.get(name).is_some_and(|&last| last > end) {
                self.variable(name);
            }
        });
    }

    pub fn args(&mut self, slots: &[Slot]) -> Args {
        let mut args = Args {
            count: slots.len() as u16,
            slots: [0; Args::LISTED],
        };
        if slots.len() <= Args::LISTED {
            args.slots[..slots.len()].copy_from_slice(slots);
        } else {
            args.slots[0] = self.frame as Slot;
            slots.iter().for_each(|&from| _ = self.copy(from));
        }
        args
    }

    fn copy(&mut self, from: Slot) -> Slot {
        let to = self.temporary();
        self.emit(Op::Move { to, from });
        to
    }

    pub fn builtin(&mut self, builtin: Builtin, slots: &[Slot]) {
        let args = self.args(slots);
        self.emit(Op::Builtin(builtin, args));
    }

    /// Compiles a call, and says whether it was made as a last call.
    pub fn call(&mut self, call: &Call, is_last: bool) -> bool {
        let found = self.find(call);
        if call
            .args
            .iter()
            .any(|term| alone(term).is_none() && !self.is_atom(term))
        {
            self.poll();
        }
        let slots: Vec<Slot> = call.args.iter().map(|term| self.put(term)).collect();
        self.span = call.span;
        let Some(id) = found else { return false };
        let op = match (
            &self.compiler.program.predicate(id).role,
            call.name.name.as_str(),
        ) {
            (Role::Control, "true") => return false,
            (Role::Control, "$satisfy") => match self.compiler.program.satisfiability_check() {
                Some(check) => Op::Satisfy(check),
                None => return false,
            },
            (Role::Control, "call") => Op::Apply {
                is_last,
                args: self.args(&slots),
            },
            (Role::Control, _) => {
                self.poll();
                Op::Fail
            }
            (&Role::Builtin(builtin), _) => {
                if builtin == Builtin::Dif {
                    call.args
                        .iter()
                        .for_each(|term| self.warn_of_new_node(term, "`dif`"));
                }
                Op::Builtin(builtin, self.args(&slots))
            }
            // The caller's frame stays, so that an error in the library can name the place that called it.
            (Role::Library | Role::Host, _) if self.scope == Scope::Own => {
                Op::Call(id, self.args(&slots))
            }
            _ if is_last => Op::Execute(id, self.args(&slots)),
            _ => Op::Call(id, self.args(&slots)),
        };
        let ends = !op.continues();
        self.emit(op);
        ends
    }

    fn find(&mut self, call: &Call) -> Option<PredId> {
        let (program, name, arity) = (&self.compiler.program, &call.name.name, call.args.len());
        let found = if self.scope == Scope::Own {
            program.find(name, arity)
        } else {
            program.find_in_library(name, arity)
        };
        if found.is_none() {
            let error = self
                .compiler
                .unknown_predicate(name, &format!("{}/{arity}", quote_name(name)));
            self.compiler.diagnostics.push(error.at(call.name.span));
        }
        found
    }
}
