//! The built-ins that `'$tabled'` is written with. `tables/` says what they are for.

use super::{cell, number};
use crate::machine::Machine;
use crate::machine::error::{Error, Runtime};
use crate::machine::tables::{Found, Reading, Work};
use crate::store::Cell;

impl Machine {
    /// Gives the table and the call whose clauses are to run, or else goes on in a suspended reader.
    pub(in crate::machine) fn work_for_table(&mut self, [table, call]: [Cell; 2]) -> bool {
        self.store.begin_search();
        match self.tables.work(&mut self.store) {
            Work::Run(owner, copy) => {
                self.store.unify(table, cell(owner)) && self.store.unify(call, copy)
            }
            Work::Resume(suspension, from) => {
                self.resume(&suspension, from);
                true
            }
        }
    }

    pub(super) fn start_reading(&mut self, table: usize) -> Cell {
        let reading = self.tables.plain_reading(table).unwrap_or_else(|| {
            let context = self.context();
            self.tables.reading(table, context)
        });
        cell(reading as usize)
    }

    #[inline(always)]
    fn place_in_table(&self, table: Cell, reading: Cell, at: Cell) -> (usize, Reading, usize) {
        let number = |value| number(&self.store, value);
        (number(table), Reading::ALL[number(reading)], number(at))
    }

    /// If a reader has an answer at this place, whether that is certain to be the last.
    pub(super) fn has_answer(
        &mut self,
        [table, reading, at, call]: [Cell; 4],
    ) -> Result<Option<Cell>, Error> {
        let (table, reading, at) = self.place_in_table(table, reading, at);
        match self.tables.find(table, reading, at) {
            Found::Answer { is_last } => return Ok(Some(cell(is_last))),
            Found::Undefined => {
                self.tables
                    .unify_answer(&mut self.store, (table, Reading::Possible), at, call);
                return Err(Error::Runtime(Runtime::Undefined(call)));
            }
            Found::NoneYet => {
                let suspension = self.suspension(table, call);
                self.tables.suspend(&mut self.store, suspension, at);
            }
            Found::None => {}
        }
        Ok(None)
    }

    pub(super) fn unify_answer(&mut self, [table, reading, at, call]: [Cell; 4]) -> bool {
        let (table, reading, at) = self.place_in_table(table, reading, at);
        self.tables
            .unify_answer(&mut self.store, (table, reading), at, call)
    }
}
