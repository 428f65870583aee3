use std::sync::Arc;

use super::rejection::Fault;
use crate::compile::code::{Build, Instr, NodePattern, Op};
use crate::compile::frame::Args;
use crate::compile::index::Index;
use crate::compile::program::Program;
use crate::compile::words::WordMap;
use crate::load::{Builtin, HostDeclaration, Input, PredId};
use crate::store::{Block, Cell};
use crate::types::TypeId;

fn program() -> Program {
    let input = Input::Text {
        name: "test.tfl",
        text: "type pair <: {left: _, right: _}. two(_, _).",
    };
    let hosts = [HostDeclaration {
        name: "host".into(),
        arity: 1,
    }];
    Program::load(
        &[input],
        hosts.into(),
        &crate::Limits::default().start(),
        &mut vec![],
    )
    .unwrap()
}

/// What is wrong with the code of a predicate whose one argument is in slot 3.
fn fault_in_frames(code: impl IntoIterator<Item = (Op, u16)>) -> Option<Fault> {
    let (program, instrs) = (
        program(),
        code.into_iter()
            .map(|(op, frame)| Instr::new(op, frame))
            .collect(),
    );
    program
        .verify(instrs, 1, &|id| program.arity_of(id))
        .err()
        .map(|rejection| rejection.fault)
}

/// The same, where slots 4 to 7 are free.
fn fault(ops: &[Op]) -> Option<Fault> {
    fault_in_frames(ops.iter().map(|op| (op.clone(), 8)))
}

/// The same for one instruction.
fn fault_of(op: Op) -> Option<Fault> {
    fault(&[op, Op::Proceed])
}

fn args(slots: &[u16]) -> Args {
    let mut args = Args {
        count: slots.len() as u16,
        slots: [0; Args::LISTED],
    };
    args.slots[..slots.len()].copy_from_slice(slots);
    args
}

fn pair() -> Cell {
    Cell::header(program().types().named("pair").unwrap(), 2)
}

/// A reference to a block's cell.
fn to(at: u64) -> Cell {
    Cell(at << 3)
}

fn build(cells: &[Cell]) -> Build {
    let mut block = Block::default();
    block.cells = cells.into();
    let (stored, checked, unified, defined) = Default::default();
    Build {
        block,
        root: to(0),
        stored,
        checked,
        unified,
        defined,
        is_plain: true,
        flat: None,
    }
}

fn index(starts: &[i32]) -> Arc<Index> {
    Arc::new(Index {
        arity: 1,
        columns: [].into(),
        starts: starts.into(),
    })
}

const READ: Op = Op::Unify(3, 4);

#[test]
fn a_slot_must_be_in_the_frame_above_its_header() {
    assert_eq!(fault_of(Op::Fresh(7)), None);
    assert_eq!(fault_of(Op::Fresh(8)), Some(Fault::OutsideFrame(8)));
    assert_eq!(fault_of(Op::Unify(3, 2)), Some(Fault::OutsideFrame(2)));
    assert_eq!(fault_of(Op::Fresh(3)), Some(Fault::WritesArgument(3)));
    assert_eq!(fault_in_frames([(Op::Proceed, 3)]), Some(Fault::SmallFrame));
    let many = |first| {
        Op::Builtin(
            Builtin::Chain,
            Args {
                count: 9,
                slots: [first; Args::LISTED],
            },
        )
    };
    assert_eq!(fault_of(many(3)), Some(Fault::OutsideFrame(11)));
    assert_eq!(
        fault_of(many(u16::MAX - 1)),
        Some(Fault::OutsideFrame(u16::MAX))
    );
}

#[test]
fn control_must_stay_in_the_code() {
    assert_eq!(fault(&[]), Some(Fault::RunsOffTheEnd));
    assert_eq!(fault(&[Op::Poll]), Some(Fault::RunsOffTheEnd));
    let jumps = |distance| {
        let write = Some((build(&[Cell::TOP]), distance));
        [
            Op::Jump(distance),
            Op::Try(distance),
            Op::TryAt(distance),
            Op::Guard(4, distance),
            Op::MayUnify {
                left: 3,
                right: 3,
                otherwise: distance,
            },
            Op::SwitchCons {
                source: 3,
                first: 4,
                rest: 5,
                clause: distance,
            },
            Op::Switch {
                source: 3,
                other_int: distance,
                table: Arc::new(WordMap::new(&[])),
            },
            Op::Switch {
                source: 3,
                other_int: 0,
                table: Arc::new(WordMap::new(&[(Cell::int(1), distance)])),
            },
            Op::GetNode(
                3,
                Arc::new(NodePattern {
                    header: pair(),
                    loads: [].into(),
                    write,
                }),
            ),
        ]
    };
    assert_eq!(jumps(1).map(fault_of), [None; 9]);
    assert_eq!(jumps(2).map(fault_of), [Some(Fault::JumpsOut); 9]);
    assert_eq!(jumps(-1).map(fault_of), [Some(Fault::JumpsOut); 9]);
    let select =
        |index: Arc<Index>| fault(&[Op::Select(index.clone()), Op::Reselect(index), Op::Proceed]);
    assert_eq!(select(index(&[2])), None);
    assert_eq!(select(index(&[2, 3])), Some(Fault::JumpsOut));
    assert_eq!(select(index(&[])), Some(Fault::BadOperand));
}

#[test]
fn some_instructions_need_a_partner() {
    let (host, rehost) = (Op::Host { host: 0, arity: 1 }, Op::Rehost { arity: 1 });
    assert_eq!(fault(&[host.clone(), rehost.clone(), Op::Proceed]), None);
    assert_eq!(
        fault(&[host.clone(), rehost.clone()]),
        Some(Fault::RunsOffTheEnd)
    );
    let catch = Op::Catch {
        height: 4,
        flag: 5,
        recover: 1,
    };
    assert_eq!(
        fault(&[catch.clone(), Op::Recover { flag: 5, ball: 6 }, Op::Proceed]),
        None
    );
    for alone in [
        host,
        rehost,
        catch,
        Op::Select(index(&[1])),
        Op::Reselect(index(&[1])),
    ] {
        assert_eq!(fault_of(alone), Some(Fault::Unpaired));
    }
}

#[test]
fn a_callee_must_exist_and_get_its_arguments() {
    let two = program().find(&"two".into(), 2).unwrap();
    assert_eq!(fault_of(Op::Call(two, args(&[3, 3]))), None);
    assert_eq!(fault_of(Op::Builtin(Builtin::Copy, args(&[3, 3]))), None);
    assert_eq!(
        fault_of(Op::Execute(PredId(100_000), args(&[]))),
        Some(Fault::NoSuchCallee)
    );
    assert_eq!(
        fault_of(Op::Host { host: 1, arity: 1 }),
        Some(Fault::NoSuchCallee)
    );
    for wrong in [
        Op::Call(two, args(&[3])),
        Op::Execute(two, args(&[3, 3, 3])),
        Op::Satisfy(two),
        Op::Builtin(Builtin::Copy, args(&[3])),
        Op::Builtin(Builtin::Copy, args(&[3, 3, 3])),
        Op::Builtin(Builtin::Wait, args(&[])),
        Op::Apply {
            is_last: false,
            args: args(&[]),
        },
        Op::Host { host: 0, arity: 2 },
    ] {
        assert_eq!(fault_of(wrong), Some(Fault::WrongArity));
    }
}

#[test]
fn a_slot_must_be_written_on_every_path_to_a_read() {
    let unwritten = Some(Fault::Unwritten(4));
    assert_eq!(fault(&[Op::Fresh(4), READ, Op::Proceed]), None);
    assert_eq!(fault(&[READ, Op::Fresh(4), Op::Proceed]), unwritten);
    assert_eq!(fault_in_frames([(READ, 5), (Op::Proceed, 4)]), unwritten);
    assert_eq!(fault_of(Op::Move { to: 4, from: 4 }), unwritten);
    assert_eq!(
        fault(&[Op::Try(2), Op::Fresh(4), READ, Op::Proceed]),
        unwritten
    );
    let branches =
        |first, second| fault(&[Op::Try(3), first, Op::Jump(2), second, READ, Op::Proceed]);
    assert_eq!(branches(Op::Fresh(4), Op::Fresh(4)), None);
    assert_eq!(branches(Op::Fresh(4), Op::Poll), unwritten);
    assert_eq!(branches(Op::Poll, Op::Fresh(4)), unwritten);
    assert_eq!(
        fault(&[Op::Jump(3), READ, Op::Proceed, Op::Jump(-2)]),
        unwritten
    );
    assert_eq!(
        fault_in_frames([
            (Op::Fresh(4), 8),
            (Op::Jump(1), 4),
            (READ, 8),
            (Op::Proceed, 8)
        ]),
        unwritten
    );
    let far = |read| {
        fault_in_frames([Op::Fresh(200), Op::Unify(3, read), Op::Proceed].map(|op| (op, 300)))
    };
    assert_eq!([far(200), far(136)], [None, Some(Fault::Unwritten(136))]);
}

#[test]
fn an_instruction_with_two_ways_writes_its_own_slots_on_each() {
    let switch = Op::SwitchCons {
        source: 3,
        first: 4,
        rest: 5,
        clause: 2,
    };
    assert_eq!(fault(&[switch.clone(), Op::Fail, READ, Op::Proceed]), None);
    assert_eq!(
        fault(&[switch, READ, Op::Proceed]),
        Some(Fault::Unwritten(4))
    );
    let get = |loaded, defined| {
        let term = Build {
            defined: [(defined, to(1))].into(),
            ..build(&[pair(), Cell::TOP, Cell::TOP])
        };
        let pattern = NodePattern {
            header: pair(),
            loads: [(loaded, 0)].into(),
            write: Some((term, 1)),
        };
        fault(&[Op::GetNode(3, Arc::new(pattern)), READ, Op::Proceed])
    };
    assert_eq!(
        [get(4, 4), get(4, 5), get(5, 4)],
        [None, Some(Fault::Unwritten(4)), Some(Fault::Unwritten(4))]
    );
}

#[test]
fn a_frame_must_not_grow_after_a_call() {
    let grows = Some(Fault::FrameGrows);
    assert_eq!(fault_in_frames([(Op::Poll, 5), (Op::Proceed, 6)]), grows);
    assert_eq!(fault_in_frames([(Op::Poll, 6), (Op::Proceed, 5)]), None);
    // Backtracking to the second branch undoes the call.
    assert_eq!(
        fault_in_frames([
            (Op::Try(3), 5),
            (Op::Poll, 5),
            (Op::Proceed, 5),
            (Op::Proceed, 6)
        ]),
        None
    );
    assert_eq!(
        fault_in_frames([(Op::Try(2), 5), (Op::Poll, 5), (Op::Proceed, 6)]),
        grows
    );
    assert_eq!(
        fault_in_frames([(Op::Fresh(5), 6), (Op::Poll, 5), (Op::Jump(-2), 5)]),
        grows
    );
    assert_eq!(
        fault_in_frames([(Op::Poll, 5), (Op::Fresh(5), 6), (Op::Jump(-1), 6)]),
        grows
    );
}

#[test]
fn a_cell_must_be_of_its_kind() {
    let get = |header, offset| {
        Op::GetNode(
            3,
            Arc::new(NodePattern {
                header,
                loads: [(4, offset)].into(),
                write: None,
            }),
        )
    };
    assert_eq!(
        [fault_of(get(pair(), 1)), fault_of(get(pair(), 2))],
        [None, Some(Fault::BadOperand)]
    );
    for wrong in [
        Op::Atom(4, to(9)),
        Op::Atom(4, Cell::constant(TypeId(100_000))),
        Op::GetAtom(3, Cell::TOP),
        Op::GetType(3, pair()),
        Op::GetType(3, Cell(Cell::TOP.0 | 1 << 32)),
        Op::AddInt {
            to: 4,
            from: 3,
            amount: -1,
        },
        Op::CompareInt {
            accepts: 1,
            left: 3,
            right: Cell::TOP,
            otherwise: 0,
        },
        get(Cell::header(pair().ty(), 3), 0),
    ] {
        assert_eq!(fault_of(wrong), Some(Fault::BadCell));
    }
}

#[test]
fn a_block_must_be_self_contained() {
    let fault = |term| fault_of(Op::Build(4, Arc::new(term)));
    let good = || build(&[pair(), Cell::TOP, to(1)]);
    assert_eq!(fault(good()), None);
    let mut flat = build(&[pair(), Cell::TOP, Cell::TOP]);
    flat.block.nodes = 1;
    flat.flat = flat.flatten();
    flat.flat.as_mut().unwrap().fillers[0].to = 99;
    for wrong in [
        build(&[pair(), Cell::TOP, to(3)]),
        build(&[pair(), Cell::TOP, to(2)]),
        build(&[pair(), Cell::TOP]),
        build(&[pair(), Cell::TOP, pair(), Cell::TOP, Cell::TOP]),
        build(&[Cell(Cell::TOP.0 | 1 << 32)]),
        Build {
            root: to(3),
            ..good()
        },
        Build {
            stored: [(3, 0)].into(),
            ..good()
        },
        Build {
            checked: [(3, 3)].into(),
            ..good()
        },
        Build {
            unified: [(3, Cell::TOP)].into(),
            ..good()
        },
        Build {
            defined: [(5, to(7))].into(),
            ..good()
        },
        flat,
    ] {
        assert_eq!(fault(wrong), Some(Fault::BadBlock));
    }
}
