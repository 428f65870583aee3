//! Tracing. A traced predicate's entry is swapped for a wrapper that reports its ports, so other runs pay nothing.

use super::Machine;

use crate::compile::{Op, Predicate, Program};
use crate::load::PredId;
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
            .code
            .program()
            .predicates
            .iter()
            .filter_map(|predicate| predicate.worker)
            .collect();
        for id in (0..self.code.program().predicates.len() as u32).map(PredId) {
            if picks(self.code.program().predicate(id)) && !workers.contains(&id) {
                self.code.wrap(id);
            }
        }
    }

    /// How many traced calls are open around a frame.
    #[allow(unsafe_code)]
    fn depth(&self, fp: usize) -> usize {
        let wrapper = self.frames.chain(self.pc, fp).skip(1).find_map(|(pc, fp)| {
            // SAFETY: the continuation of a frame has been reached.
            match unsafe { self.code.instr(pc) }.op {
                Op::Port { arity, .. } => Some(self.frames.at(fp).argument(arity.into())),
                _ => None,
            }
        });
        wrapper.map_or(0, |depth| depth.as_int() as usize + 1)
    }

    #[inline(never)]
    pub(super) fn port(&mut self, port: u8, predicate: PredId, arity: usize, fp: usize) {
        let (port, depth, frame) = (PORTS[usize::from(port)], self.depth(fp), self.frames.at(fp));
        frame.set_argument(arity, Cell::int(depth as i64));
        // A call that has left no choice is over, and has no failure to report.
        if port == Port::Exit && self.choices.height() == frame.barrier() + 1 {
            self.choices.cut_to(&mut self.store, frame.barrier());
        }
        let args = &self.arguments(fp, arity);
        if let Some(tracer) = &mut self.tracer {
            tracer(
                self.code.program(),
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
                    self.code.program(),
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
