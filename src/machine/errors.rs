//! Run-time errors: throwing them, catching them, and saying where they happened.

use super::stack::Pc;
use super::{Machine, WOKEN};
use crate::compile::{Op, Predicate, Role, Slot};
use crate::diagnose::halt_error;
use crate::source::{Diagnostic, Span};
use crate::store::{Cell, Frozen, Stop};
use crate::syntax::quote_name;
use crate::syntax::tree::{MAX_INT, MIN_INT};
use crate::types::TypeId;

/// What ends a run before its answers do.
#[derive(Debug)]
pub enum Fault {
    /// With the ball, for a machine that this one was running for.
    Uncaught(Box<Diagnostic>, Frozen),
    Limit(Stop, Box<Diagnostic>),
    Output(std::io::Error),
}

#[derive(Debug)]
pub(super) enum Error {
    /// Thrown as a `runtime-error`.
    Runtime {
        kind: &'static str,
        message: String,
    },
    /// `is_again` if a `catch` did not match, and passes it on.
    Thrown {
        ball: Cell,
        is_again: bool,
    },
    Output(std::io::Error),
    /// From a host predicate that runs a machine of its own.
    Fault(Box<Fault>),
}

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

impl Error {
    pub fn new(kind: &'static str, message: impl Into<String>) -> Error {
        Error::Runtime {
            kind,
            message: message.into(),
        }
    }

    #[cold]
    pub fn overflow() -> Error {
        Error::new(
            "overflow",
            format!("integer overflow: the result is not between {MIN_INT} and {MAX_INT}"),
        )
    }

    #[cold]
    pub fn division_by_zero() -> Error {
        Error::new("division-by-zero", "division by zero")
    }

    pub fn no_predicate(name: &str, arity: usize) -> Error {
        Error::new(
            "existence",
            format!(
                "the closure calls `{}/{arity}`, and there is no such predicate",
                quote_name(name)
            ),
        )
    }
}

impl Machine {
    #[cold]
    pub(super) fn not_an_integer(&mut self, value: Cell) -> Error {
        self.wrong_type("an integer", value)
    }

    pub(super) fn wrong_type(&mut self, wanted: &str, value: Cell) -> Error {
        let content = self.store.heap.resolve(value).1;
        if content.is_unbuilt()
            && [TypeId::TOP, TypeId::INT, TypeId::STRING].contains(&content.ty())
        {
            return Error::new(
                "instantiation",
                format!("expected {wanted}, but this value is not known yet"),
            );
        }
        Error::new(
            "type",
            format!(
                "expected {wanted}, but found `{}`",
                self.show_briefly(value)
            ),
        )
    }

    fn show_briefly(&mut self, value: Cell) -> String {
        let text = self.show(value);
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
            Error::Runtime { kind, message } => {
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
            let error = self.locate(Diagnostic::error(message), &calls);
            return Err(Fault::Uncaught(error.into(), self.store.freeze(ball)));
        };
        let ball = self.store.freeze(ball);
        self.forget_wake_ups();
        self.cut_to(height + 1);
        self.unwind_to(height);
        let (recover, fp) = self.backtrack();
        self.stack[fp + usize::from(slot)] = self.store.thaw(&ball);
        (self.pc, self.fp) = (recover.next(), fp);
        Ok(())
    }

    /// The height of the newest `catch` that is still open, and the slot for its ball.
    fn catcher(&self) -> Option<(usize, Slot)> {
        self.choices
            .iter()
            .enumerate()
            .rev()
            .find_map(|(at, choice)| {
                let Op::Recover { flag, ball } = choice.alternative.instr().op else {
                    return None;
                };
                self.store
                    .heap
                    .resolve(self.stack[choice.fp + usize::from(flag)])
                    .1
                    .is_unbuilt()
                    .then_some((at, ball))
            })
    }

    fn runtime_error(&mut self, kind: &str, message: &str) -> Cell {
        let (types, store) = (self.program.types(), &mut self.store);
        let Some(row) = self
            .program
            .runtime_error
            .and_then(|ty| store.instantiate(ty))
        else {
            return store.string(message);
        };
        for (name, text) in [("error-kind", kind), ("error-message", message)] {
            let (slot, text) = (
                types
                    .feature_named(name)
                    .and_then(|id| store.feature(Cell::reference(row), id)),
                store.string(text),
            );
            slot.inspect(|&slot| _ = store.unify(slot, text));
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
            self.program.types(),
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
            ["$groups", "$group", "$decide", "$label", "resolve"].contains(&place.name.as_str())
        };
        if let (Some(ty), true) = (self.covers.last_decided, places.iter().any(is_search)) {
            error = error.note(format!(
                "a search was still deciding the cover of `{}`",
                types.name(ty)
            ));
        }
        Err(Fault::Limit(halt.stop, error.into()))
    }

    /// The current instruction, and then the instruction that each frame goes on at.
    fn open_calls(&mut self) -> Vec<Pc> {
        if self.stack.is_empty() {
            return vec![];
        }
        self.frames(self.pc, self.fp)
            .take(MAX_FRAMES)
            .map(|(pc, _)| pc)
            .collect()
    }

    fn place(&self, pc: Pc) -> Option<(&Predicate, usize)> {
        self.program
            .predicates
            .iter()
            .find_map(|predicate| Some((&**predicate, pc.index_in(&predicate.code)?)))
    }

    /// Points an error at the program's own code, and at what called or woke that.
    fn locate(&self, mut error: Diagnostic, calls: &[Pc]) -> Diagnostic {
        let (types, woken) = (
            self.program.types(),
            [self.fixed(WOKEN), self.fixed(WOKEN + 1)],
        );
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
