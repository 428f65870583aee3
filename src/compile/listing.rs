//! The disassembler. `docs/commands.md` explains its notation.

use super::code::{Build, Op};
use super::frame::{Args, Slot};
use super::index::{Column, Index};
use super::predicate::Predicate;
use super::program::Program;
use crate::load::{PredId, Role};
use crate::store::{Cell, View};
use crate::syntax::quote_name;

impl Program {
    /// The code of each predicate that comes from the program's own source, in the order of that.
    pub fn listing(&self) -> String {
        let mut own: Vec<(PredId, &Predicate)> = (0..)
            .map(PredId)
            .zip(self.predicates.iter().map(|predicate| &**predicate))
            .filter(|(_, predicate)| predicate.is_own())
            .filter(|(_, predicate)| !predicate.span().is_some_and(|span| self.is_library(span)))
            .collect();
        own.sort_by_key(|&(id, _)| self.definition(id).span());
        let listings: Vec<String> = own.into_iter().map(|(id, _)| self.listing_of(id)).collect();
        listings.join("\n")
    }

    fn listing_of(&self, id: PredId) -> String {
        let predicate = self.predicate(id);
        // Code passes the number of a tabled predicate's worker, or of a waiting goal, to a built-in.
        let kind = match (predicate.worker, &predicate.role) {
            (Some(worker), _) => format!(", tabled, whose clauses follow as number {}", worker.0),
            (_, Role::Waiting(_)) => format!(", number {}", id.0),
            _ => String::new(),
        };
        let place = self
            .definition(id)
            .span()
            .map(|span| format!("  ({})", self.sources.locate(span)));
        let mut out = format!(
            "{}{kind}{}\n",
            predicate.label(self.types()),
            place.unwrap_or_default()
        );
        let mut frame = 0;
        for (at, instr) in predicate.code.iter().enumerate() {
            if instr.frame != frame {
                frame = instr.frame;
                out += &format!("      frame {frame}\n");
            }
            out += &format!("{at:4}  {}\n", Line { program: self, at }.op(&instr.op));
        }
        out
    }
}

/// One instruction's line.
struct Line<'a> {
    program: &'a Program,
    at: usize,
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}

fn slots(args: &Args) -> String {
    joined(args.iter().map(|slot| format!("s{slot}")))
}

/// The comparison that has a bit for each of less, equal and greater.
fn relation(accepts: u8) -> &'static str {
    ["never", "<", "=:=", "=<", ">", "=\\=", ">=", "always"][usize::from(accepts & 7)]
}

impl Line<'_> {
    fn op(&self, op: &Op) -> String {
        let not = |holds: bool| if holds { "" } else { "not-" };
        match *op {
            Op::Fresh(to) => format!("fresh -> s{to}"),
            Op::Atom(to, atom) => format!("atom {} -> s{to}", self.cell(atom)),
            Op::Move { to, from } => format!("move s{from} -> s{to}"),
            Op::Build(to, ref term) => format!("build {} -> s{to}", self.build(term)),

            Op::Unify(left, right) => format!("unify s{left}, s{right}"),
            Op::GetAtom(source, atom) => format!("get-atom s{source}, {}", self.cell(atom)),
            Op::GetType(source, bare) => format!("get-type s{source}, {}", self.cell(bare)),
            Op::GetNode(source, ref pattern) => {
                let load = |&(slot, offset): &(Slot, u32)| {
                    let types = self.program.types();
                    match types.feature_at(pattern.header.ty(), offset as usize) {
                        Some(feature) => {
                            format!("{} -> s{slot}", quote_name(&types.feature(feature).name))
                        }
                        None => format!("{} -> s{slot}", offset + 1),
                    }
                };
                let write = pattern.write.as_ref().map(|(term, end)| {
                    format!(
                        "; if unbuilt, build {} and jump {}",
                        self.build(term),
                        self.target(*end)
                    )
                });
                let (header, loads) = (
                    self.cell(pattern.header),
                    joined(pattern.loads.iter().map(load)),
                );
                format!(
                    "get-node s{source}, {header} ({loads}){}",
                    write.unwrap_or_default()
                )
            }
            Op::GetCons {
                source,
                first,
                rest,
            } => format!("get-cons s{source} -> s{first}, s{rest}"),
            Op::GetConsValue {
                source,
                first,
                rest,
            } => format!("get-cons-value s{source}, s{first} -> s{rest}"),

            Op::AddInt { to, from, amount } => format!("add-int s{from}, {} -> s{to}", amount >> 3),
            Op::Arithmetic {
                operator,
                to,
                left,
                right,
            } => {
                format!(
                    "{} s{left}, s{right} -> s{to}",
                    format!("{operator:?}").to_lowercase()
                )
            }
            Op::Compare {
                accepts,
                left,
                right,
                otherwise,
            } => {
                format!(
                    "compare s{left} {} s{right}{}",
                    relation(accepts),
                    self.otherwise(otherwise)
                )
            }
            Op::CompareInt {
                accepts,
                left,
                right,
                otherwise,
            } => {
                format!(
                    "compare s{left} {} {}{}",
                    relation(accepts),
                    self.cell(right),
                    self.otherwise(otherwise)
                )
            }
            Op::Isa {
                holds,
                source,
                ty,
                otherwise,
            } => {
                format!(
                    "{}isa s{source}, {}{}",
                    not(holds),
                    self.program.types().name(ty),
                    self.otherwise(otherwise)
                )
            }
            Op::Same {
                holds,
                left,
                right,
                otherwise,
            } => {
                format!(
                    "{}same s{left}, s{right}{}",
                    not(holds),
                    self.otherwise(otherwise)
                )
            }
            Op::MayUnify {
                left,
                right,
                otherwise,
            } => format!("may-unify s{left}, s{right}{}", self.otherwise(otherwise)),

            Op::Call(id, ref args) => format!("call {} ({})", self.predicate(id), slots(args)),
            Op::Execute(id, ref args) => {
                format!("execute {} ({})", self.predicate(id), slots(args))
            }
            Op::Apply {
                is_last: false,
                ref args,
            } => format!("apply ({})", slots(args)),
            Op::Apply {
                is_last: true,
                ref args,
            } => format!("apply-last ({})", slots(args)),
            Op::Builtin(builtin, ref args) => {
                format!("built-in {} ({})", builtin.name(), slots(args))
            }
            Op::Proceed => "proceed".to_owned(),
            Op::Poll => "poll".to_owned(),
            Op::Satisfy(id) => format!("satisfy {}", self.predicate(id)),

            Op::Jump(distance) => format!("jump {}", self.target(distance)),
            Op::Fail => "fail".to_owned(),
            Op::Try(distance) => format!("try, else {}", self.target(distance)),
            Op::TryAt(distance) => format!("try-at {}", self.target(distance)),
            Op::Guard(height, distance) => {
                format!("guard -> s{height}, else {}", self.target(distance))
            }
            Op::Cut => "cut".to_owned(),
            Op::CutTo(height, 0) => format!("cut-to s{height}"),
            Op::CutTo(height, kept) => format!("cut-to s{height} + {kept}"),
            Op::Catch {
                height,
                flag,
                recover,
            } => format!("catch -> s{height}, s{flag}, else {}", self.target(recover)),
            Op::EndCatch { height, flag } => format!("end-catch s{height}, s{flag}"),
            Op::Recover { flag, ball } => format!("recover s{flag} -> s{ball}"),

            Op::SwitchCons {
                source,
                first,
                rest,
                clause,
            } => {
                format!(
                    "switch-cons s{source} -> s{first}, s{rest}, jump {}",
                    self.target(clause)
                )
            }
            Op::Switch {
                source,
                other_int,
                ref table,
            } => {
                let mut cases: Vec<_> = table
                    .entries()
                    .map(|(word, distance)| (distance, self.cell(word)))
                    .collect();
                cases.sort();
                cases.extend((other_int != 0).then(|| (other_int, "any other integer".to_owned())));
                let case = |(distance, word)| format!("{word}: {}", self.target(distance));
                format!("switch s{source} ({})", joined(cases.into_iter().map(case)))
            }
            Op::Select(ref index) => self.select(index),
            Op::Reselect(_) => "reselect".to_owned(),
            Op::Host { host, .. } => format!("host {host}"),
            Op::Rehost { .. } => "rehost".to_owned(),
            Op::Port {
                port, predicate, ..
            } => format!("port {port}, {}", self.predicate(predicate)),
            Op::Stop { is_answer } => format!("stop {is_answer}"),
        }
    }

    fn target(&self, distance: i32) -> usize {
        self.at.wrapping_add_signed(distance as isize)
    }

    fn otherwise(&self, distance: i32) -> String {
        match distance {
            0 => String::new(),
            _ => format!(", else {}", self.target(distance)),
        }
    }

    fn predicate(&self, id: PredId) -> String {
        let predicate = self.program.predicate(id);
        format!("{}/{}", quote_name(&predicate.name), predicate.arity)
    }

    fn select(&self, index: &Index) -> String {
        let column = |column: &Column| match column.offset {
            Some(offset) => format!("s{}.{}", column.source, offset + 1),
            None => format!("s{}", column.source),
        };
        let starts = index
            .starts
            .iter()
            .map(|&start| self.target(start).to_string());
        format!(
            "select {} ({})",
            joined(index.columns.iter().map(column)),
            joined(starts)
        )
    }

    fn cell(&self, cell: Cell) -> String {
        let types = self.program.types();
        match cell.view() {
            _ if cell == Cell::HOLE => "-".to_owned(),
            _ if cell == Cell::TOP => "_".to_owned(),
            _ if cell.is_reference() => format!("#{}", cell.index()),
            View::Int(value) => value.to_string(),
            View::Str(text) => types.literal(text),
            View::Type(ty) if cell.is_header() => format!("{}/{}", types.name(ty), types.width(ty)),
            View::Type(ty) => types.name(ty),
        }
    }

    /// The block's cells, and then how it is tied to slots.
    fn build(&self, term: &Build) -> String {
        let mut cells: Vec<String> = term
            .block
            .cells
            .iter()
            .map(|&cell| self.cell(cell))
            .collect();
        for &(slot, at) in &term.stored {
            cells[at as usize] = format!("s{slot}");
        }
        for &(slot, at) in &term.checked {
            cells[at as usize] = format!("s{slot} & {}", cells[at as usize]);
        }
        let unified = term
            .unified
            .iter()
            .map(|&(slot, value)| format!("{} = s{slot}", self.cell(value)));
        let defined = term
            .defined
            .iter()
            .map(|&(slot, value)| format!("{} -> s{slot}", self.cell(value)));
        let root = (!term.root.is_reference()).then(|| self.cell(term.root));
        let ties = joined(unified.chain(defined));
        let ties = if ties.is_empty() {
            ties
        } else {
            format!(" ({ties})")
        };
        format!(
            "{}{ties}",
            root.unwrap_or_else(|| format!("[{}]", cells.join(", ")))
        )
    }
}
