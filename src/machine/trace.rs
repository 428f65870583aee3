//! Tracing. A traced predicate's entry is swapped for a wrapper that reports its ports, so other runs pay nothing.

use std::sync::Arc;

use super::Machine;
use super::stack::Pc;
use crate::compile::{Args, FRAME_HEADER, Instr, Op, PredId, Predicate, Program, Slot};
use crate::store::{Cell, Store};
use crate::types::TypeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    Call,
    Exit,
    Fail,
}

#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// `depth` counts the traced calls around this one.
    Port {
        port: Port,
        depth: usize,
        predicate: PredId,
        args: &'a [Cell],
    },
    /// Nodes of two types became one of their meet, and got its constraint.
    Promotion {
        depth: usize,
        from: [TypeId; 2],
        to: TypeId,
    },
}

pub type Tracer = Box<dyn FnMut(&Program, &mut Store, Event)>;

const PORTS: [Port; 3] = [Port::Call, Port::Exit, Port::Fail];

impl Machine {
    /// Reports promotions, and the ports of the predicates that `picks` accepts. Call it once, before `start`.
    pub fn trace(&mut self, picks: impl Fn(&Predicate) -> bool, tracer: Tracer) {
        self.tracer = Some(tracer);
        self.store.log_promotions();
        // A tabled predicate's clauses belong to a worker of the same name, whose calls would be reported twice.
        let workers: Vec<PredId> = self
            .program
            .predicates
            .iter()
            .filter_map(|predicate| predicate.worker)
            .collect();
        let is_picked = |&(at, predicate): &(usize, &Arc<Predicate>)| {
            picks(predicate) && !workers.contains(&PredId(at as u32))
        };
        for (at, predicate) in self.program.predicates.iter().enumerate().filter(is_picked) {
            let (id, arity, inner) = (
                PredId(at as u32),
                predicate.arity,
                PredId(self.entries.len() as u32),
            );
            let port = |port| Op::Port {
                port,
                predicate: id,
                arity: arity as u16,
            };
            let ops = [
                port(0),
                Op::Try(4),
                Op::Call(inner, Args::own(arity)),
                port(1),
                Op::Proceed,
                port(2),
                Op::Fail,
            ];
            // The slot after the arguments holds the depth.
            self.wrappers.push(
                ops.map(|op| Instr {
                    op,
                    frame: (FRAME_HEADER + arity + 1) as u16,
                })
                .into(),
            );
            self.entries.push(self.entries[at]);
            self.entries[at] = Pc::start(&self.wrappers[self.wrappers.len() - 1]);
        }
    }

    /// How many traced calls are open around a frame.
    fn depth(&mut self, fp: usize) -> usize {
        let wrapper = self
            .frames(self.pc, fp)
            .skip(1)
            .find_map(|(pc, fp)| match pc.instr().op {
                Op::Port { arity, .. } => Some(fp + FRAME_HEADER + usize::from(arity)),
                _ => None,
            });
        wrapper.map_or(0, |at| self.stack[at].as_int() as usize + 1)
    }

    #[inline(never)]
    pub(super) fn port(&mut self, port: u8, predicate: PredId, arity: usize, fp: usize) {
        let (port, depth, frame) = (PORTS[usize::from(port)], self.depth(fp), self.frame(fp));
        frame.set((FRAME_HEADER + arity) as Slot, Cell::int(depth as i64));
        // A call that has left no choice is over, and has no failure to report.
        if port == Port::Exit && self.choices.len() == frame.barrier() + 1 {
            self.cut_to(frame.barrier());
        }
        let args = &self.stack[fp + FRAME_HEADER..][..arity];
        if let Some(tracer) = &mut self.tracer {
            tracer(
                &self.program,
                &mut self.store,
                Event::Port {
                    port,
                    depth,
                    predicate,
                    args,
                },
            );
        }
    }

    pub(super) fn report_promotions(&mut self) {
        let log = self.store.take_promotions();
        if log.is_empty() {
            return;
        }
        let depth = self.depth(self.fp);
        for [a, b, to] in log {
            if let Some(tracer) = &mut self.tracer {
                tracer(
                    &self.program,
                    &mut self.store,
                    Event::Promotion {
                        depth,
                        from: [a, b],
                        to,
                    },
                );
            }
        }
    }
}
