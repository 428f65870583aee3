"""A Prolog-style language whose only data are typed feature terms, and an engine for DELPH-IN's grammars.

>>> program = Program(text="type dog <: {legs: int}. pet(dog{legs: 4}). pet(dog{legs: 3}).")
>>> [answer["N"] for answer in program.query("pet({legs: N})")]
[4, 3]
"""

import functools
import os

from ._native import Answer, Answers, Generator, Parser, Program, Query, Term, Var
from .errors import Error, LimitError, LoadError, Location, Message, UncaughtError, UnknownWordError
from .explanations import Clash, Explanation, Reason
from .results import Analysis, Generation, Parse, Piece, Reading, Realisation

__all__ = [
    "Analysis",
    "Answer",
    "Answers",
    "Clash",
    "Error",
    "Explanation",
    "Generation",
    "Generator",
    "LimitError",
    "LoadError",
    "Location",
    "Message",
    "Parse",
    "Parser",
    "Piece",
    "Program",
    "Query",
    "Reading",
    "Realisation",
    "Reason",
    "Term",
    "UncaughtError",
    "UnknownWordError",
    "Var",
    "load_once",
]


@functools.cache
def load_once(file: str | os.PathLike[str]) -> Program:
    """The program in a file, loaded only the first time that a process asks. This is for a cluster's workers."""
    return Program(file)
