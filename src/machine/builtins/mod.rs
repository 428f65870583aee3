//! The predicates that are written in Rust. Each has at most one answer, and `stdlib/` builds the
//! others on them.

mod bags;
mod csv;
mod from_json;
mod lists;
mod patterns;
mod printer;
mod reflect;
mod streams;
mod strings;
mod system;
mod tabling;
mod text;
mod to_json;

pub(super) use bags::Bags;
pub(super) use patterns::Patterns;
pub use printer::Output;
pub(super) use printer::Printer;
pub(super) use streams::Streams;
pub use system::Access;

use super::code::Fixed;
use super::error::Error;
use super::{DIF, Machine, terms};
use crate::compile::Args;
use crate::load::Builtin;
use crate::store::{Cell, Comparer, Store};

/// A count or an index that the library passes back to a built-in.
#[inline(always)]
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
        let argument = |at: usize| frame.get(args.slots[at]);
        let (a, b, c, d, e) = (
            argument(0),
            argument(1),
            argument(2),
            argument(3),
            argument(4),
        );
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
            Builtin::SoftCut => {
                let height = number(store, a);
                self.choices
                    .soft_cut(store, height, self.code.fixed(Fixed::Fail));
                return Ok(true);
            }
            Builtin::Sort | Builtin::Msort => (b, self.sort(a, builtin == Builtin::Sort)?),

            Builtin::SortBy => (c, self.sort_by(a, b)?),
            Builtin::Compare => (
                a,
                Some(Cell::int(Comparer::default().order(store, b, c) as i64)),
            ),
            Builtin::Known => return Ok(store.is_known(a)),
            Builtin::Ground => return Ok(store.is_ground(a)),
            Builtin::New => (b, self.new_node(a)?),
            Builtin::ReadTerm => (b, Some(self.read_term(a)?)),
            Builtin::Raise => return Err(self.library_error(a, b)?),

            Builtin::Format => (c, Some(self.format(a, b)?)),
            Builtin::StringNumber => return self.string_number(a, b),
            Builtin::StringCodes => return self.string_codes(a, b),
            Builtin::Join => (c, self.join(a, b)?),
            Builtin::Substring => (d, Some(self.substring(a, b, c)?)),
            Builtin::Trim => (b, Some(self.convert(a, |text| text.trim().into())?)),
            Builtin::Upper => (b, Some(self.convert(a, str::to_uppercase)?)),
            Builtin::Lower => (b, Some(self.convert(a, str::to_lowercase)?)),
            Builtin::Matches => (c, Some(self.matches(a, b)?)),
            Builtin::FromJson => {
                let skips = number(store, c) == 1;
                return self.read_json(a, b, skips).map(|()| true);
            }
            Builtin::ToJson => (b, Some(self.write_json(a)?)),

            Builtin::Arguments => (a, self.program_arguments()),
            Builtin::Lines => (b, Some(self.lines(a)?)),
            Builtin::Rows => (b, Some(self.rows(a)?)),
            Builtin::Next => (b, self.next_item(a)?),
            Builtin::ReadFile => (b, self.read_file(a)?),
            Builtin::WriteFile => return self.write_file(a, b).map(|()| true),
            Builtin::Report => return self.report(a).map(|()| true),
            Builtin::Halt => return self.exit(a).map(|()| false),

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
                let (table, is_new) = self.tables.call(store, a, self.choices.height());
                return Ok(store.unify(b, cell(table)) && store.unify(c, cell(is_new)));
            }
            Builtin::HasTask => return Ok(self.tables.has_task(store)),
            Builtin::Work => unreachable!("`step` runs it, because it may go on elsewhere"),
            Builtin::AddAnswer => {
                self.tables.add_answer(store, number(store, a), b);
                return Ok(true);
            }
            Builtin::StartReading => {
                let table = number(store, a);
                (b, Some(self.start_reading(table)))
            }
            Builtin::HasAnswer => (e, self.has_answer([a, b, c, d])?),
            Builtin::Answer => return Ok(self.unify_answer([a, b, c, d])),

            Builtin::Frontier => {
                let skips = number(store, b) == 1;
                let (nodes, is_large) = self.frontier(a, skips);
                let nodes = self.store.chain(&nodes);
                return Ok(self.store.unify(c, nodes) && self.store.unify(d, cell(is_large)));
            }
            Builtin::NearFrontier => {
                let (decided, skips) = (store.items(a).collect(), number(store, b) == 1);
                let nodes = self.near_frontier(decided, skips);
                (c, Some(self.store.chain(&nodes)))
            }
            Builtin::Alternatives => {
                let alternatives = self.alternatives(a);
                (b, Some(self.type_numbers(&alternatives)))
            }
            Builtin::NextDecision => {
                let Some((decision, count)) = self.next_in_search(a, b) else {
                    return Ok(false);
                };
                let numbers = self.type_numbers(&decision.alternatives);
                let store = &mut self.store;
                return Ok(store.unify(c, decision.node)
                    && store.unify(d, numbers)
                    && store.unify(e, cell(count)));
            }
            Builtin::GiveUp => {
                let count = number(store, c);
                self.give_up(a, b, count);
                return Ok(false);
            }
            Builtin::Become => {
                let ty = number(store, b);
                return Ok(self.become_type(a, ty));
            }
            Builtin::BeginSearch => {
                store.begin_check();
                let suspects = self.no_suspects();
                return Ok(self.store.unify(a, cell(self.choices.height()))
                    && self.store.unify(b, suspects));
            }
            Builtin::NextOpen => (
                a,
                Some(self.next_group().map_or(Cell::int(0), |(_, node)| node)),
            ),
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
        Ok(value.is_some_and(|value| terms::unify(&mut self.store, result, value)))
    }
}
