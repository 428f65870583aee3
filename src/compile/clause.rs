//! The code of one clause, or of a predicate that has none.

use super::code::{Op, PlainCons};
use super::emitter::{ClauseCode, Emitter};
use super::frame::{Args, argument};
use crate::load::{Builtin, Clause, Control, Loading, PredId, Predicate, Role, Term};
use crate::source::Span;
use crate::store::Cell;

pub(super) fn compile_clause(
    loading: &mut Loading,
    cons: Option<PlainCons>,
    predicate: &Predicate,
    clause: &Clause,
) -> ClauseCode {
    let mut emitter = Emitter::for_clause(loading, cons, clause);
    head(&mut emitter, &clause.head);
    match (&clause.body, &predicate.role) {
        (Some(body), Role::User | Role::Library) => emitter.goal(body, true, None),
        // There is no last call. The frame stays, so that an error can name what the goal belongs to.
        (Some(body), _) => {
            emitter.goal(body, false, None);
            if predicate.is_query {
                emitter.satisfy();
            }
            emitter.emit(Op::Proceed);
        }
        (None, _) => emitter.emit(Op::Proceed),
    }
    emitter.finish(clause.span)
}

/// Variables first: they cost nothing, and a term that mentions one can then be built in one piece.
fn head(emitter: &mut Emitter, args: &[Term]) {
    for (at, term) in args.iter().enumerate() {
        if let Some(variable) = term.as_variable()
            && emitter.slot_of(variable).is_none()
        {
            emitter.define(variable, argument(at));
        }
    }
    for (at, term) in args.iter().enumerate() {
        if term
            .as_variable()
            .is_none_or(|variable| emitter.slot_of(variable) != Some(argument(at)))
        {
            emitter.get(term, argument(at), true);
        }
    }
}

/// The code of a built-in, a control construct, a host predicate, or a tabled predicate.
pub(super) fn compile_primitive(loading: &mut Loading, id: PredId) -> ClauseCode {
    let program = &loading.program;
    let predicate = program.predicate(id);
    let (arity, args) = (predicate.arity, Args::own(predicate.arity));
    let ops = match (&predicate.role, predicate.control(), predicate.worker) {
        (_, _, Some(worker)) => return consult_table(loading, id, worker),
        (&Role::Builtin(builtin), ..) => vec![Op::Builtin(builtin, args), Op::Proceed],
        (_, Some(Control::True | Control::Satisfy), _) => vec![Op::Proceed],
        (_, Some(Control::Call), _) => vec![Op::Apply {
            is_last: true,
            args,
        }],
        (Role::Host, ..) => {
            let host = program
                .hosts
                .iter()
                .rposition(|host| (&host.name, host.arity) == (&predicate.name, arity))
                .expect("a host has a declaration") as u32;
            vec![
                Op::Host {
                    host,
                    arity: args.count,
                },
                Op::Rehost { arity: args.count },
                Op::Proceed,
            ]
        }
        _ => vec![Op::Fail],
    };
    let span = Span::new(program.prelude, 0, 0);
    let mut emitter = Emitter::new(loading, arity, span);
    ops.into_iter().for_each(|op| emitter.emit(op));
    emitter.finish(span)
}

/// Makes a record of the worker and the arguments, and leaves that call to the library's `$tabled`.
fn consult_table(loading: &mut Loading, id: PredId, worker: PredId) -> ClauseCode {
    let program = &loading.program;
    let (arity, span) = (program.predicate(id).arity, program.tabled[&id]);
    let tabled = program
        .find_in_library("$tabled", 1)
        .expect("the library defines `$tabled/1`");
    let mut emitter = Emitter::new(loading, arity, span);
    let call = emitter.fresh();
    let mut slots = vec![call, emitter.atom(Cell::int(worker.0.into()))];
    slots.extend((0..arity).map(argument));
    emitter.builtin(Builtin::Chain, &slots);
    let args = emitter.args(&[call]);
    emitter.emit(Op::Execute(tabled, args));
    emitter.finish(span)
}
