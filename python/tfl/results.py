"""What parsing and generation give. It is all plain data, which can be pickled. Only the conversions need PyDelphin."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .trees import tree_html

if TYPE_CHECKING:
    from delphin.derivation import Derivation
    from delphin.interface import Response
    from delphin.mrs import MRS

_MAX_DRAWN = 10


@dataclass(frozen=True)
class Analysis:
    """A derivation in the Unified Derivation Format and as an indented tree, with its SimpleMRS and its score."""

    derivation: str
    tree: str
    mrs: str | None
    score: float | None

    def to_mrs(self) -> MRS:
        """The semantics as PyDelphin's object."""
        from delphin.codecs import simplemrs

        if self.mrs is None:
            raise ValueError("this grammar has no semantics: its config does not set `semantics-path`")
        return simplemrs.decode(self.mrs)

    def to_derivation(self) -> Derivation:
        """The derivation as PyDelphin's object."""
        from delphin import derivation

        return derivation.from_string(self.derivation)

    def _repr_html_(self) -> str:
        return tree_html(self.derivation)


@dataclass(frozen=True)
class Reading(Analysis):
    """One analysis of a sentence. It has its sign as text if it has no MRS, or if the parser was asked for signs."""

    sign: str | None


@dataclass(frozen=True)
class Realisation(Analysis):
    """One sentence for some semantics."""

    text: str


@dataclass(frozen=True)
class Piece:
    """Part of a sentence that has no reading: its words, the rule or entry over them, or why there is none."""

    text: str
    name: str | None
    why: str | None


@dataclass(frozen=True)
class Parse:
    """The readings that were built, best first. `count` counts the others too, and may be an upper bound."""

    sentence: str
    readings: list[Reading]
    count: int
    is_count_exact: bool
    pieces: list[Piece]

    def __iter__(self) -> Iterator[Reading]:
        return iter(self.readings)

    def __len__(self) -> int:
        return len(self.readings)

    def __getitem__(self, index: int) -> Reading:
        return self.readings[index]

    def to_response(self) -> Response:
        """What PyDelphin's `ACEParser.interact` gives."""
        return _response("parse", self.sentence, self.readings)

    def _repr_html_(self) -> str:
        return _drawn(f"{self.sentence} (readings: {self.count})", self.readings)


@dataclass(frozen=True)
class Generation:
    """The realisations of an MRS, best first. If there is none, the notes say why."""

    mrs: str
    realisations: list[Realisation]
    notes: list[str]

    def __iter__(self) -> Iterator[Realisation]:
        return iter(self.realisations)

    def __len__(self) -> int:
        return len(self.realisations)

    def __getitem__(self, index: int) -> Realisation:
        return self.realisations[index]

    def to_response(self) -> Response:
        """What PyDelphin's `ACEGenerator.interact` gives."""
        return _response("generate", self.mrs, self.realisations)

    def _repr_html_(self) -> str:
        return _drawn(" ".join([f"Realisations: {len(self)}.", *self.notes]), self.realisations)


def _response(task: str, given: str, analyses: Sequence[Analysis]) -> Response:
    from delphin.interface import Response

    results = []
    for number, analysis in enumerate(analyses):
        surface = analysis.text if isinstance(analysis, Realisation) else None
        fields = {
            "result-id": number,
            "derivation": analysis.derivation,
            "mrs": analysis.mrs,
            "score": analysis.score,
            "surface": surface,
        }
        results.append({key: value for key, value in fields.items() if value is not None})
    return Response(task=task, input=given, readings=len(results), results=results)


def _drawn(heading: str, analyses: Sequence[Analysis]) -> str:
    trees = [tree_html(analysis.derivation) for analysis in analyses[:_MAX_DRAWN]]
    return f"<p>{html.escape(heading)}</p>" + "<br>".join(trees)
