"""Exceptions, and the messages and places that they carry."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Location:
    """A place in a text. Lines and characters are counted from 1."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Message:
    """One error or warning."""

    is_error: bool
    text: str
    location: Location | None
    help: str | None


class Error(Exception):
    """Why something could not be done. It prints as the command line shows it."""

    def __init__(self, text: str, messages: Sequence[Message] = ()) -> None:
        super().__init__(text)
        self.messages = list(messages)

    @property
    def location(self) -> Location | None:
        """Where the first error is."""
        return self.messages[0].location if self.messages else None


class LoadError(Error):
    """A program, a goal, a term or an MRS could not be read, or a name is unknown."""


class UncaughtError(Error):
    """An error or a thrown term that nothing caught. A Python predicate's exception is its `__cause__`."""


class LimitError(Error):
    """The time, memory or edges allowed ran out."""


class UnknownWordError(Error):
    """A sentence has a word that no entry covers."""
