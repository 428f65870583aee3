"""Why a unification, a goal or a rule fails."""

from dataclasses import dataclass

from .errors import Location


@dataclass(frozen=True)
class Clash:
    """Two values that cannot be one node, and the path to them."""

    path: str
    values: tuple[str, str]


@dataclass(frozen=True)
class Reason:
    """One line of an explanation. It explains the nearest line before it that is less deep."""

    depth: int
    text: str
    location: Location | None


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `tfl why` says. It is false, so that it can stand for a failure where an answer stands for success."""

    text: str
    clash: Clash | None
    reasons: list[Reason]

    def __bool__(self) -> bool:
        return False

    def __repr__(self) -> str:
        return self.text
