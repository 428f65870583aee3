//! Throwing errors, catching them, and saying where they happened.

use super::Machine;
use super::code::{Fixed, Pc};
use super::error::{Error, Fault, Runtime, Wanted};
use crate::compile::{Op, Predicate, Slot};
use crate::diagnose::halt_error;
use crate::load::{PredId, Role};
use crate::source::{Diagnostic, Span};
use crate::store::Cell;
use crate::syntax::quote_name;
use crate::syntax::tree::{MAX_INT, MIN_INT};
use crate::types::TypeId;

/// The exception under way, with the calls that were open when it was first thrown.
pub(super) struct Raised {
    message: Option<String>,
    calls: Vec<Pc>,
}

/// How many frames a message looks through, and how many callers it names.
const MAX_FRAMES: usize = 64;
const MAX_CALLERS: usize = 3;
/// How many characters of a term a message shows.
const MAX_SHOWN: usize = 200;

impl Machine {
    /// The kind of an error, and its message.
    fn describe(&mut self, error: &Runtime) -> (&'static str, String) {
        match error {
            &Runtime::WrongType { wanted, value } => {
                let wanted = match wanted {
                    Wanted::Integer => "an integer",
                    Wanted::Number => "a number",
                    Wanted::String => "a string",
                    Wanted::ClosedList => "a list with a known end",
                    Wanted::Closure => "a closure such as `@name(…)`",
                };
                let content = self.store.heap.resolve(value).1;
                if content.is_unbuilt()
                    && [
                        TypeId::TOP,
                        TypeId::INT,
                        TypeId::STRING,
                        self.store.types().float,
                    ]
                    .contains(&content.ty())
                {
                    return (
                        "instantiation",
                        format!("expected {wanted}, but this value is not known yet"),
                    );
                }
                let found = self.show_briefly(value);
                ("type", format!("expected {wanted}, but found `{found}`"))
            }
            Runtime::EndlessList => (
                "type",
                "expected a list that ends, but this one goes on for ever".to_owned(),
            ),
            &Runtime::Undefined(call) => {
                let values: Vec<Cell> = self.store.items(call).collect();
                let args: Vec<_> = values[1..]
                    .iter()
                    .map(|&arg| self.show_briefly(arg))
                    .collect();
                let predicate = self
                    .code
                    .program()
                    .predicate(PredId(values[0].as_int() as u32));
                let mut goal = quote_name(&predicate.name).into_owned();
                if !args.is_empty() {
                    goal += &format!("({})", args.join(", "));
                }
                (
                    "undefined",
                    format!(
                        "`{goal}` is neither true nor false: it rests on a goal that depends on its own negation"
                    ),
                )
            }
            Runtime::Overflow => (
                "overflow",
                format!("integer overflow: the result is not between {MIN_INT} and {MAX_INT}"),
            ),
            Runtime::DivisionByZero => ("division-by-zero", "division by zero".to_owned()),
            Runtime::NoPredicate(name, arity) => {
                let name = quote_name(name);
                (
                    "existence",
                    format!("the closure calls `{name}/{arity}`, and there is no such predicate"),
                )
            }
            Runtime::Other(kind, message) => (kind, message.clone()),
            Runtime::Host(message) => ("host", message.clone()),
        }
    }

    pub(super) fn show_briefly(&mut self, value: Cell) -> String {
        let text = self.printer.show(&mut self.store, value);
        text.char_indices()
            .nth(MAX_SHOWN)
            .map_or_else(|| text.clone(), |(end, _)| format!("{}…", &text[..end]))
    }

    /// Goes on at the newest `catch` that is still open, if there is one.
    pub(super) fn raise(&mut self, error: Error) -> Result<(), Fault> {
        self.check_halt()?;
        let (ball, message, is_again) = match error {
            Error::Output(error) => return Err(Fault::Output(error)),
            Error::Fault(fault) => match *fault {
                Fault::Uncaught(error, ball) if self.catcher().is_some() => {
                    (self.store.thaw(&ball), Some(error.message), false)
                }
                fault => return Err(fault),
            },
            Error::Thrown { ball, is_again } => (ball, None, is_again),
            Error::Runtime(error) => {
                let (kind, message) = self.describe(&error);
                self.check_halt()?;
                (self.runtime_error(kind, &message), Some(message), false)
            }
        };
        if !is_again {
            self.raised = Some(Raised {
                message,
                calls: self.open_calls(),
            });
        }
        let Some((height, slot)) = self.catcher() else {
            let Raised { message, calls } = self.raised.take().unwrap_or(Raised {
                message: None,
                calls: vec![],
            });
            let message =
                message.unwrap_or_else(|| format!("nothing caught `{}`", self.show_briefly(ball)));
            let mut lines = message.lines();
            let error = Diagnostic::error(lines.next().unwrap_or_default());
            let error = self.locate(lines.fold(error, Diagnostic::note), &calls);
            return Err(Fault::Uncaught(error.into(), self.store.freeze(ball)));
        };
        let ball = self.store.freeze(ball);
        self.forget_wake_ups();
        self.choices.cut_to(&mut self.store, height + 1);
        self.unwind_to(height);
        let (recover, fp) = self.choices.backtrack(&mut self.store);
        self.frames.at(fp).set(slot, self.store.thaw(&ball));
        (self.pc, self.fp) = (recover.next(), fp);
        Ok(())
    }

    /// The height of the newest `catch` that is still open, and the slot for its ball.
    #[allow(unsafe_code)]
    fn catcher(&self) -> Option<(usize, Slot)> {
        self.choices
            .all()
            .iter()
            .enumerate()
            .rev()
            .find_map(|(at, choice)| {
                // SAFETY: the alternative of a choice point has been reached.
                let instr = unsafe { self.code.instr(choice.alternative) };
                let Op::Recover { flag, ball } = instr.op else {
                    return None;
                };
                self.store
                    .heap
                    .resolve(self.frames.at(choice.fp).get(flag))
                    .1
                    .is_unbuilt()
                    .then_some((at, ball))
            })
    }

    fn runtime_error(&mut self, kind: &str, message: &str) -> Cell {
        let (types, store) = (self.code.program().types(), &mut self.store);
        let Some(row) = self
            .code
            .program()
            .runtime_error
            .and_then(|ty| store.instantiate(ty))
        else {
            return store.string(message);
        };
        for (name, text) in [("error-kind", kind), ("error-message", message)] {
            let slot = types
                .feature_named(name)
                .and_then(|id| store.feature(Cell::reference(row), id));
            let text = store.string(text);
            if let Some(slot) = slot {
                store.unify(slot, text);
            }
        }
        Cell::reference(row)
    }

    /// The error for the limit that was met, if one was.
    pub fn check_halt(&mut self) -> Result<(), Fault> {
        let Some(halt) = self.store.halt() else {
            return Ok(());
        };
        let calls = self.open_calls();
        let places: Vec<&Predicate> = calls
            .iter()
            .filter_map(|&pc| self.place(pc))
            .map(|(predicate, _)| predicate)
            .collect();
        // What ran away is what fills the stack, or else what was running.
        let share = |one: &&&Predicate| {
            places
                .iter()
                .filter(|other| std::ptr::eq(**other, **one))
                .count()
        };
        let (types, mut own) = (
            self.code.program().types(),
            places
                .iter()
                .filter(|place| !place.name.starts_with('$'))
                .rev(),
        );
        let doing = own
            .by_ref()
            .max_by_key(share)
            .map_or("at run time".to_owned(), |place| {
                format!("in {}", place.label(types))
            });
        let mut error = self.locate(halt_error(halt, types, &doing), &calls);
        let is_search = |place: &&Predicate| {
            [
                "$groups", "$group", "$decide", "$label", "$resolve", "$follow",
            ]
            .contains(&place.name.as_str())
        };
        if let (Some(ty), true) = (self.covers.last_decided(), places.iter().any(is_search)) {
            error = error.note(format!(
                "a search was still deciding the cover of `{}`",
                types.name(ty)
            ));
        }
        Err(Fault::Limit(halt.stop, error.into()))
    }

    /// The current instruction, and then the instruction that each frame goes on at.
    fn open_calls(&self) -> Vec<Pc> {
        if !self.frames.has_room(self.fp) {
            return vec![];
        }
        self.frames
            .chain(self.pc, self.fp)
            .take(MAX_FRAMES)
            .map(|(pc, _)| pc)
            .collect()
    }

    fn place(&self, pc: Pc) -> Option<(&Predicate, usize)> {
        self.code
            .program()
            .predicates
            .iter()
            .find_map(|predicate| Some((&**predicate, pc.index_in(&predicate.code)?)))
    }

    /// Points an error at the program's own code, and at what called or woke that.
    fn locate(&self, mut error: Diagnostic, calls: &[Pc]) -> Diagnostic {
        let (types, woken) = (self.code.program().types(), self.code.fixed(Fixed::Woken));
        let woken = [woken, woken.next()];
        let (mut labels, mut library, mut callers) = (Vec::<(Span, String)>::new(), None, 0);
        for (depth, &pc) in calls.iter().enumerate() {
            let Some((predicate, at)) = self.place(pc) else {
                continue;
            };
            if !predicate.is_own() {
                library = (!predicate.name.starts_with('$'))
                    .then(|| predicate.label(types))
                    .or(library);
                continue;
            }
            let was_interrupted = depth > 0 && woken.contains(&calls[depth - 1]);
            let at = match (depth, was_interrupted) {
                (0, _) => at,
                (_, true) => predicate.code[..at]
                    .iter()
                    .rposition(|instr| instr.op.unifies())
                    .unwrap_or(at),
                _ => at.saturating_sub(1),
            };
            let within = predicate.label(types);
            let text = match (library.take(), labels.is_empty()) {
                (_, false) if was_interrupted => format!("woken by this unification in {within}"),
                (Some(library), true) => format!("in this call of {library} in {within}"),
                (_, true) => format!("in {within}"),
                _ => format!("called from {within}"),
            };
            let is_wanted = callers <= MAX_CALLERS || was_interrupted && callers <= 2 * MAX_CALLERS;
            if (is_wanted || matches!(predicate.role, Role::Attached(_)))
                && labels.iter().all(|label| label.0 != predicate.spans[at])
            {
                labels.push((predicate.spans[at], text));
                callers += 1;
            }
        }
        let earlier = std::mem::take(&mut error.labels);
        error = labels
            .into_iter()
            .fold(error, |error, (span, text)| error.label(span, text));
        error.labels.extend(earlier);
        error
    }
}
