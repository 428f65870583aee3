//! The predicates that are written in Rust. Each has at most one answer, and `stdlib/` builds the
//! others on them.

mod bags;
mod lists;
mod printer;
mod reflect;
mod strings;

pub(super) use bags::Bags;
pub use printer::Output;
pub(super) use printer::Printer;

use super::error::Error;
use super::{DIF, Machine};
use crate::compile::Args;
use crate::load::Builtin;
use crate::store::{Cell, Store};

/// A count or an index that the library passes back to a built-in.
fn number(store: &Store, value: Cell) -> usize {
    store.heap.resolve(value).0.as_int() as usize
}

/// A count, an index or a flag for the library.
fn cell(number: impl Into<usize>) -> Cell {
    Cell::int(number.into() as i64)
}

impl Machine {
    /// Runs a built-in on slots of the current frame, and says whether it holds.
    #[inline(never)]
    pub(super) fn builtin(&mut self, builtin: Builtin, args: &Args) -> Result<bool, Error> {
        let frame = self.frames.at(self.fp);
        let all = || args.iter().map(|slot| frame.get(slot)).collect::<Vec<_>>();
        // What lies beyond the built-in's own arguments is read, but not used.
        let [a, b, c, d] = [0, 1, 2, 3].map(|at| frame.get(args.slots[at]));
        let store = &mut self.store;
        // Most give one value, which goes in the last argument.
        let (result, value) = match builtin {
            Builtin::Subsumes => return Ok(store.subsumes(a, b)),
            Builtin::Variant => return Ok(store.variant(a, b)),
            Builtin::Acyclic => return Ok(store.is_acyclic(&[a])),
            Builtin::Generalise => (c, store.generalise(a, b)),
            Builtin::Copy => {
                let copy = store.freeze(a);
                (b, Some(store.thaw(&copy)))
            }
            Builtin::Dif => return Ok(self.wait(&[DIF, a, b])),
            Builtin::Wait => return Ok(self.wait(&all())),
            Builtin::Throw => {
                return Err(Error::Thrown {
                    ball: a,
                    is_again: args.count > 1,
                });
            }
            Builtin::Sort | Builtin::Msort => (b, self.sort(a, builtin == Builtin::Sort)?),

            Builtin::StringLength => (b, Some(Cell::int(self.text(a)?.chars().count() as i64))),
            Builtin::SplitString => (c, self.split_string(a, b)?),
            Builtin::Concatenate => (d, self.concatenate(a, b, c)?),
            Builtin::Cut => {
                let at = number(store, b);
                let text = self.text(a)?;
                return Ok(self.cut(&text, at, [c, d]));
            }
            Builtin::ToString => (b, Some(self.stringify(a))),
            Builtin::Print | Builtin::Write => {
                return self.write(a, builtin == Builtin::Print).map(|()| true);
            }
            Builtin::TypeName => (b, Some(self.type_name(a))),
            Builtin::Features => (c, Some(self.features(a, b))),
            Builtin::InstanceNames => (b, Some(self.instance_names(a))),
            Builtin::Instance => {
                let item = &self.code.program().items.instances[number(store, a)].item;
                (b, item.instantiate(&mut self.store).map(|nodes| nodes[0]))
            }

            Builtin::Integer => return Ok(store.heap.resolve(a).0.is_int()),
            Builtin::Spine => {
                let (elements, tail) = self.spine(a)?;
                return Ok(self.store.unify(b, Cell::int(elements.len() as i64))
                    && self.store.unify(c, tail));
            }
            Builtin::Chain => (a, Some(store.chain(&all()[1..]))),
            Builtin::Uncons => {
                return Ok(store
                    .uncons(a)
                    .is_some_and(|(item, rest)| store.unify(b, item) && store.unify(c, rest)));
            }

            Builtin::OpenBag => (a, Some(cell(self.bags.open(self.choices.height())))),
            Builtin::AddToBag => {
                self.bags.add(store, number(store, a), b);
                return Ok(true);
            }
            Builtin::CloseBag => {
                let answers = self.bags.close(store).into_iter();
                let answers: Vec<Cell> = answers.map(|answer| store.thaw(&answer)).collect();
                (b, self.list(&answers))
            }

            Builtin::Table => {
                let (table, copy) = self.tables.call(store, a, self.choices.height());
                return Ok(
                    store.unify(b, cell(table)) && store.unify(c, copy.unwrap_or(Cell::int(0)))
                );
            }
            Builtin::AddAnswer => {
                self.tables.add_answer(store, number(store, a), b);
                return Ok(true);
            }
            Builtin::EndRound => (a, Some(cell(self.tables.end_round()))),
            Builtin::StartReading => {
                let bag = self.bags.innermost_height();
                let (is_counted, from) = self.tables.start_reading(number(store, a), bag);
                return Ok(store.unify(b, cell(is_counted)) && store.unify(c, cell(from)));
            }
            Builtin::HasAnswer => {
                let (table, is_counted, at) =
                    (number(store, a), number(store, b) == 1, number(store, c));
                (d, self.tables.has_answer(table, is_counted, at).map(cell))
            }
            Builtin::Answer => {
                let (table, at) = (number(store, a), number(store, b));
                return Ok(self.tables.unify_answer(store, table, at, c));
            }

            Builtin::Frontier => {
                let nodes = self.frontier(a);
                (b, Some(self.store.chain(&nodes)))
            }
            Builtin::Alternatives => {
                let alternatives = self.alternatives(a);
                (b, Some(self.type_numbers(&alternatives)))
            }
            Builtin::NextDecision => {
                let Some(decision) = self.next_decision(a) else {
                    return Ok(false);
                };
                let numbers = self.type_numbers(&decision.alternatives);
                return Ok(self.store.unify(b, decision.node) && self.store.unify(c, numbers));
            }
            Builtin::Become => {
                let ty = number(store, b);
                return Ok(self.become_type(a, ty));
            }
            Builtin::BeginSearch => {
                store.begin_search();
                (a, Some(cell(self.choices.height())))
            }
            Builtin::NextOpen => (a, self.next_open().map(|(_, node)| node)),
            Builtin::NoteWitness => {
                let start = self.choices.all()[number(store, a) - 1].mark;
                self.note_witness(start);
                return Ok(true);
            }
            Builtin::CheckEasyGroups => {
                self.check_easy_groups();
                return Ok(true);
            }
            Builtin::KeepWitness => return Ok(self.keep_noted_witness()),
        };
        Ok(value.is_some_and(|value| self.store.unify(result, value)))
    }
}
