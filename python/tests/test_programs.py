"""Queries, values, predicates, errors and signals."""

import _thread
import pickle
import sqlite3
import threading

import pytest

import tfl

PETS = "type dog <: {legs: int, tags: list(string)}. pet(dog{legs: 4}). spin :- spin."


def test_extending_keeps_the_original():
    program = tfl.Program(text=PETS)
    larger = program.extend("pet(dog{legs: 3}).")
    assert [answer["N"] for answer in larger.query("pet({legs: N})")] == [4, 3]
    assert [dict(answer) for answer in program.query("pet({legs: N})")] == [{"N": 4}]
    assert program.query("pet(_)") and not program.query("pet({legs: 3})")


def test_values_go_in_and_come_out():
    program = tfl.Program(text=PETS)
    dog = {"$type": "dog", "legs": 3, "tags": ["é", '"']}
    answer = program.query("Y = [X, 1]", X=dog).first()
    assert answer.to_python()["Y"] == [dog, 1]
    term = answer["X"]
    assert (term.type, term["legs"], term["tags.first"]) == ("dog", 3, "é")
    assert term.is_same_node(answer["Y"][0])
    assert program.query("X = {legs: N}", X=term).first()["N"] == 3
    assert program.query("X = [7, Y, _]", X=[tfl.Var("V"), tfl.Var("V"), None]).first()["Y"] == 7
    assert term._repr_svg_().startswith("<svg")


def test_floats_go_in_and_come_out():
    answer = tfl.Program().query("Y is X * 2", X=1.25).first()
    assert answer.to_python() == {"X": 1.25, "Y": 2.5}
    assert type(answer["Y"]) is float


def test_what_has_no_counterpart_is_refused():
    program, endless = tfl.Program(text="type chain <: {next: chain}."), []
    endless.append(endless)
    for value, error in [(1j, TypeError), (True, TypeError), (endless, ValueError), (2**70, OverflowError)]:
        with pytest.raises(error):
            program.query("X = X", X=value)
    assert program.term("chain").to_python() == {"$type": "chain", "next": {"$type": "chain"}}
    cyclic = program.query("X = [X, X]").first()
    assert isinstance(cyclic["X"][0], tfl.Term)
    with pytest.raises(ValueError, match="cyclic"):
        cyclic.to_python()


def test_predicates_run_on_the_callers_thread():
    database = sqlite3.connect(":memory:")

    def naturals(_):
        number = 0
        while True:
            yield number
            number += 1

    predicates = {
        "even": lambda n: n % 2 == 0,
        "upper": lambda text, _: text.upper(),
        "row/2": lambda *_: database.execute("values (1, 'a'), (2, 'b')"),
        "natural": naturals,
    }
    query = tfl.Program(predicates=predicates).query("natural(N), N > 0, even(N), row(N, S), upper(S, U)")
    assert dict(query.first()) == {"N": 2, "S": "b", "U": "B"}


def test_an_exception_can_be_caught_on_either_side(capsys):
    program = tfl.Program(text="p :- bad(0).", predicates={"bad": lambda n: 1 // n})
    assert program.query('catch(p, runtime-error, write("é"))')
    assert capsys.readouterr().out == "é"
    with pytest.raises(tfl.UncaughtError) as caught:
        program.query("p").first()
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_errors_carry_their_place():
    with pytest.raises(tfl.LoadError) as caught:
        tfl.Program(text="type dog.\np(dgo).")
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.location == tfl.Location("<text>", 2, 3)
    assert error.messages[0].help == "did you mean `dog`?"
    with pytest.raises(tfl.LimitError):
        tfl.Program(text=PETS).query("spin", timeout=0.05).first()


def test_failures_are_explained():
    program = tfl.Program(text=PETS)
    why = program.unify("dog{legs: 3}", "{legs: 4}")
    assert not why and why.clash == tfl.Clash("legs", ("3", "4"))
    assert program.unify("dog", "{legs: 4}")
    assert program.query("pet({legs: 3})").why_not().reasons


def test_another_thread_runs_and_its_ctrl_c_stops_the_engine():
    timer = threading.Timer(0.1, _thread.interrupt_main)
    program = tfl.Program(text=PETS, predicates={"start": lambda: timer.start() is None})
    with pytest.raises(KeyboardInterrupt):
        program.query("start, catch(spin, _, true)", timeout=60).first()
    assert program.query("pet(_)")
