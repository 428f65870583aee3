//! The predicates that are written in Rust. Each has at most one answer; the prelude builds the others on them.

use std::cmp::Ordering;

use super::errors::Error;
use super::stack::Frame;
use super::{DIF, Machine};
use crate::compile::{Args, Builtin};
use crate::store::{Cell, Frozen};

/// The answers of a `findall` so far.
pub(super) struct Bag {
    /// How many choice points there were when it was opened.
    pub height: usize,
    answers: Vec<Frozen>,
    bytes: usize,
}

impl Machine {
    #[inline(never)]
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        frame: Frame,
        args: &Args,
    ) -> Result<bool, Error> {
        let all = || args.iter().map(|slot| frame.get(slot));
        let [a, b, c, d] = std::array::from_fn(|at| {
            if at < args.count.into() {
                frame.get(args.slots[at])
            } else {
                Cell::int(0)
            }
        });
        let number = |machine: &Machine, value: Cell| machine.store.heap.resolve(value).0.as_int();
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
            Builtin::Wait => return Ok(self.wait(&all().collect::<Vec<_>>())),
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
                return self
                    .text(a)
                    .map(|text| self.cut(&text, number(self, b) as usize, [c, d]));
            }
            Builtin::ToString => (b, Some(self.stringify(a))),
            Builtin::Print | Builtin::Write => {
                return self.write(a, builtin == Builtin::Print).map(|()| true);
            }
            Builtin::TypeName => (b, Some(self.type_name(a))),
            Builtin::Features => (c, Some(self.features(a, b))),
            Builtin::InstanceNames => (b, Some(self.instance_names(a))),
            Builtin::Instance => {
                let item = &self.program.items.instances[number(self, a) as usize].item;
                (b, item.instantiate(&mut self.store).map(|nodes| nodes[0]))
            }

            Builtin::Integer => return Ok(store.heap.resolve(a).0.is_int()),
            Builtin::Spine => {
                let (elements, tail) = self.spine(a)?;
                return Ok(self.store.unify(b, Cell::int(elements.len() as i64))
                    && self.store.unify(c, tail));
            }
            Builtin::Chain => (a, Some(store.chain(&all().skip(1).collect::<Vec<_>>()))),
            Builtin::Uncons => {
                return Ok(store
                    .uncons(a)
                    .is_some_and(|(item, rest)| store.unify(b, item) && store.unify(c, rest)));
            }

            Builtin::OpenBag => {
                self.bags.push(Bag {
                    height: self.choices.len(),
                    answers: vec![],
                    bytes: 0,
                });
                (a, Some(Cell::int(self.bags.len() as i64 - 1)))
            }
            Builtin::AddToBag => {
                let (answer, at) = (store.freeze(b), number(self, a) as usize);
                self.store.hold(answer.bytes());
                self.bags[at].bytes += answer.bytes();
                self.bags[at].answers.push(answer);
                return Ok(true);
            }
            Builtin::CloseBag => {
                let answers: Vec<Cell> = self
                    .close_bag()
                    .into_iter()
                    .map(|answer| self.store.thaw(&answer))
                    .collect();
                (b, self.list(&answers))
            }

            Builtin::Table => {
                let (table, copy) = self.table(a);
                (
                    c,
                    self.store
                        .unify(b, Cell::int(table as i64))
                        .then_some(copy.unwrap_or(Cell::int(0))),
                )
            }
            Builtin::AddAnswer => return Ok((self.add_answer(number(self, a) as usize, b), true).1),
            Builtin::EndRound => (a, Some(Cell::int(self.tables.end_round().into()))),
            Builtin::StartReading => {
                let (is_counted, from) = self.start_reading(number(self, a) as usize);
                (
                    c,
                    self.store
                        .unify(b, Cell::int(is_counted.into()))
                        .then_some(Cell::int(from as i64)),
                )
            }
            Builtin::HasAnswer => {
                let is_last = self.has_answer(
                    number(self, a) as usize,
                    number(self, b) == 1,
                    number(self, c) as usize,
                );
                (d, is_last.map(|is_last| Cell::int(is_last.into())))
            }
            Builtin::Answer => {
                return Ok(self.answer(number(self, a) as usize, number(self, b) as usize, c));
            }

            Builtin::Frontier => {
                let nodes = self.frontier(a);
                (b, Some(self.store.chain(&nodes)))
            }
            Builtin::Alternatives => {
                let mut alternatives = self.alternatives(a, number(self, b) == 1);
                // An unbuilt cell would be a node if it stood in the list as it is.
                alternatives
                    .iter_mut()
                    .for_each(|cell| *cell = Cell::int(cell.0 as i64));
                (c, Some(self.store.chain(&alternatives)))
            }
            Builtin::Become => return Ok(self.store.constrain(a, Cell(number(self, b) as u64))),
            Builtin::BeginSearch => {
                store.begin_search();
                (a, Some(Cell::int(self.choices.len() as i64)))
            }
            Builtin::NextOpen => (a, self.next_open().map(|(_, node)| node)),
            Builtin::NoteWitness => {
                self.covers.witness =
                    Some(self.witness_since(self.choices[number(self, a) as usize - 1].mark));
                return Ok(true);
            }
            Builtin::CheckEasyGroups => return Ok((self.check_easy_groups(), true).1),
            Builtin::KeepWitness => {
                return Ok(self
                    .covers
                    .witness
                    .take()
                    .map(|found| self.keep_witness(found))
                    .is_some());
            }
        };
        Ok(value.is_some_and(|value| self.store.unify(result, value)))
    }

    pub(super) fn close_bag(&mut self) -> Vec<Frozen> {
        let Some(bag) = self.bags.pop() else {
            return vec![];
        };
        self.store.release(bag.bytes);
        bag.answers
    }

    /// The elements of a list as far as it is known, and what follows them.
    fn spine(&mut self, list: Cell) -> Result<(Vec<Cell>, Cell), Error> {
        let (elements, tail) = self.store.elements(list);
        match self
            .store
            .is_below(self.store.type_of(tail), self.program.types().lists.cons)
        {
            true => Err(Error::new(
                "type",
                "expected a list that ends, but this one goes on for ever",
            )),
            false => Ok((elements, tail)),
        }
    }

    fn sort(&mut self, list: Cell, drops_duplicates: bool) -> Result<Option<Cell>, Error> {
        let (mut elements, tail) = self.spine(list)?;
        if !self
            .store
            .is_below(self.store.type_of(tail), self.program.types().lists.nil)
        {
            return Err(self.wrong_type("a list with a known end", list));
        }
        elements
            .iter_mut()
            .for_each(|element| *element = self.store.heap.resolve(*element).0);
        let mut order = |a: Cell, b: Cell| {
            if a.is_int() && b.is_int() {
                a.as_int().cmp(&b.as_int())
            } else {
                self.store.order(a, b)
            }
        };
        merge_sort(&mut elements, &mut order);
        if drops_duplicates {
            elements.dedup_by(|a, b| order(*a, *b).is_eq());
        }
        Ok(self.list(&elements))
    }
}

/// A stable sort that does not mind an inconsistent order, which that of cyclic terms is, and any once a limit is met.
fn merge_sort(items: &mut Vec<Cell>, order: &mut impl FnMut(Cell, Cell) -> Ordering) {
    let (mut merged, mut run) = (Vec::with_capacity(items.len()), 1);
    while run < items.len() {
        for pair in items.chunks(2 * run) {
            let (mut left, mut right) = pair.split_at(run.min(pair.len()));
            while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
                merged.extend(
                    if order(a, b).is_le() {
                        &mut left
                    } else {
                        &mut right
                    }
                    .split_off_first(),
                );
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(items, &mut merged);
        merged.clear();
        run *= 2;
    }
}
