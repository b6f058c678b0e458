"""What every benchmark shares: the clock, and one line of the table."""

import time
from collections.abc import Callable
from statistics import median
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")


class Row(NamedTuple):
    """One comparison."""

    work: str
    ours: str
    peer: str
    result: str
    target: str = ""
    is_met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: ": met", False: ": **missed**", None: ""}[self.is_met]
        return "| " + " | ".join([*self[:4], self.target + verdict]) + " |"


def timed(work: Callable[[], Result], runs: int = 1) -> tuple[float, Result]:
    """The median seconds on the wall clock, and what the last run returned."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return median(seconds), result


def duration(seconds: float) -> str:
    """To three digits, in seconds or milliseconds."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def faster(work: str, ours: float, peer: str, theirs: float, target: float) -> Row:
    """The line for a time that should be `target` times shorter than the peer's."""
    ratio = theirs / ours
    times = duration(ours), f"{peer}: {duration(theirs)}"
    return Row(work, *times, f"{ratio:.0f} times faster", f"{target:g}", ratio >= target)


def within(work: str, ours: float, peer: str, theirs: float, target: float) -> Row:
    """The line for a time that may be `target` times as long as the peer's."""
    ratio = ours / theirs
    times = duration(ours), f"{peer}: {duration(theirs)}"
    return Row(work, *times, f"{ratio:.1f} times as long", f"{target:g}", ratio <= target)
