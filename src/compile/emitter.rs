//! The state of compiling one clause: its instructions so far, and the slot of each variable.

use super::code::{Instr, Op, PlainCons};
use super::frame::{Args, FRAME_HEADER, MAX_FRAME, Slot};
use super::index::Key;
use crate::load::{Builtin, Clause, Goal, Loading, Var};
use crate::source::{Diagnostic, Span};
use crate::store::Cell;
use crate::types::TypeId;

/// A clause that is compiled, and not yet linked with the others of its predicate.
#[derive(Debug)]
pub(super) struct ClauseCode {
    pub code: Box<[(Instr, Span)]>,
    pub keys: Box<[Key]>,
    pub span: Span,
}

/// What is known of a variable at the instruction being emitted.
#[derive(Clone, Copy, Default)]
struct Variable {
    /// None until it has a value.
    slot: Option<Slot>,
    /// A type that it is sure to have, which needs no check when it is put in a new node.
    ty: Option<TypeId>,
    /// Where in the source it last occurs.
    last_use: u32,
}

pub(super) struct Emitter<'a, 'b> {
    pub loading: &'a mut Loading<'b>,
    pub cons: Option<PlainCons>,
    /// Whether the clause is the program's, and not the library's.
    pub is_own: bool,
    pub code: Vec<(Instr, Span)>,
    /// The source of the instructions being emitted.
    pub span: Span,
    pub keys: Vec<Key>,
    /// Whether a unification may have woken something that has not been run.
    pub is_dirty: bool,
    variables: Vec<Variable>,
    /// The variables that have values, in the order in which they got them.
    defined: Vec<Var>,
    frame: usize,
}

impl<'a, 'b> Emitter<'a, 'b> {
    /// An emitter for code that has no variables and no terms.
    pub fn new(loading: &'a mut Loading<'b>, arity: usize, span: Span) -> Self {
        Emitter {
            is_own: !loading.program.is_library(span),
            loading,
            cons: None,
            code: vec![],
            span,
            keys: vec![],
            is_dirty: false,
            variables: vec![],
            defined: vec![],
            frame: FRAME_HEADER + arity,
        }
    }

    pub fn for_clause(
        loading: &'a mut Loading<'b>,
        cons: Option<PlainCons>,
        clause: &Clause,
    ) -> Self {
        let mut variables = vec![Variable::default(); clause.variables.len()];
        if let Some(body) = &clause.body {
            body.visit_variables(&mut |variable, span| {
                variables[variable.index()].last_use = span.start
            });
        }
        // This is exact for a fact of atoms, of which there may be millions.
        let arity = clause.head.len();
        Emitter {
            code: Vec::with_capacity(arity + if clause.body.is_some() { 12 } else { 1 }),
            keys: Vec::with_capacity(if variables.is_empty() { arity } else { 0 }),
            cons,
            variables,
            ..Emitter::new(loading, arity, clause.span)
        }
    }

    pub fn finish(mut self, span: Span) -> ClauseCode {
        if self.frame > MAX_FRAME {
            let error = Diagnostic::error(format!(
                "this needs more than the limit of {MAX_FRAME} variables and values"
            ));
            self.loading
                .diagnostics
                .push(error.at(span).help("split it into smaller clauses"));
        }
        for (instr, _) in &mut self.code {
            instr.frame = self.frame as u16;
        }
        ClauseCode {
            code: self.code.into(),
            keys: self.keys.into(),
            span,
        }
    }

    pub fn emit(&mut self, op: Op) {
        self.is_dirty = op.unifies() || self.is_dirty && !op.polls();
        self.code.push((Instr::new(op, 0), self.span));
    }

    /// Emits an instruction that is to be finished later, as by [`land`](Self::land), and gives its place.
    pub fn emit_open(&mut self, op: Op) -> usize {
        self.emit(op);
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

    pub fn slot_of(&self, variable: Var) -> Option<Slot> {
        self.variables[variable.index()].slot
    }

    pub fn define(&mut self, variable: Var, slot: Slot) {
        self.variables[variable.index()].slot = Some(slot);
        self.defined.push(variable);
    }

    pub fn known_type(&self, variable: Var) -> Option<TypeId> {
        self.variables[variable.index()].ty
    }

    pub fn know_type(&mut self, variable: Var, ty: TypeId) {
        self.variables[variable.index()].ty = Some(ty);
    }

    /// The slot of a variable, which is a new node if it had no value.
    pub fn variable(&mut self, variable: Var) -> Slot {
        self.ensure_value(variable);
        self.slot_of(variable).unwrap_or_default()
    }

    /// Makes a variable a new node, unless it has a value.
    pub fn ensure_value(&mut self, variable: Var) {
        if self.slot_of(variable).is_none() {
            let slot = self.fresh();
            self.define(variable, slot);
        }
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
        let before = self.defined.len();
        let result = compile(self);
        for variable in self.defined.drain(before..) {
            let variable = &mut self.variables[variable.index()];
            (variable.slot, variable.ty) = (None, None);
        }
        result
    }

    /// Gives a value now to each variable of a goal that is also used after it, so that all paths agree on its slot.
    pub fn hoist(&mut self, goal: &Goal) {
        let mut end = 0;
        goal.visit_variables(&mut |_, span| end = end.max(span.start));
        goal.visit_variables(&mut |variable, _| {
            if self.variables[variable.index()].last_use > end {
                self.ensure_value(variable);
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
            for &from in slots {
                let to = self.temporary();
                self.emit(Op::Move { to, from });
            }
        }
        args
    }

    pub fn builtin(&mut self, builtin: Builtin, slots: &[Slot]) {
        let args = self.args(slots);
        self.emit(Op::Builtin(builtin, args));
    }
}
