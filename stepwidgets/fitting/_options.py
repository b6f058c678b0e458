"""The options of a fit, checked against each other and against the data."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from stepwidgets import _checks
from stepwidgets.fitting._observations import Observations
from stepwidgets.kernels import Identity, Kernel

# Without `max_jumps`, the choice of k stops here, so that hopeless data cannot run for hours.
DEFAULT_CAP = 100
# Gaps may fall short of `min_gap` by this share of it, which is rounding error.
GAP_SLACK = 1e-9


@dataclass(frozen=True)
class Options:
    """See `fit` for the meaning of each."""

    n_jumps: int | None = None
    penalty: float | None = None
    max_jumps: int | None = None
    bound: float | None = None
    min_gap: float = 0.0

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Options":
        """Options that were passed on by another function."""
        known = [field.name for field in fields(cls)]
        if unknown := sorted(keywords.keys() - set(known)):
            raise TypeError(
                f"{unknown[0]!r} is no argument here, and no option of fit: {', '.join(known)}."
            )
        return cls(**keywords)

    def __post_init__(self) -> None:
        checked: dict[str, object] = {}
        for name in ("n_jumps", "max_jumps"):
            if getattr(self, name) is not None:
                checked[name] = _checks.whole(name, getattr(self, name))
        if self.penalty is not None:
            checked["penalty"] = _checks.real("penalty", self.penalty, at_least=0)
        if self.bound is not None:
            checked["bound"] = _checks.real("bound", self.bound, above=0)
        checked["min_gap"] = _checks.real("min_gap", self.min_gap, at_least=0)
        _checks.settle(self, **checked)
        if self.n_jumps is None:
            return
        if self.penalty is not None:
            raise ValueError(
                f"n_jumps={self.n_jumps} fixes the number of jumps, which penalty="
                f"{self.penalty:g} would choose. Give only one of them."
            )
        if self.max_jumps is not None and self.n_jumps > self.max_jumps:
            raise ValueError(
                f"n_jumps={self.n_jumps} is above max_jumps={self.max_jumps}. "
                "Leave out max_jumps: it only limits the choice when n_jumps is not given."
            )


def parameter_count(kernel: Kernel, n_jumps: int) -> int:
    """How many numbers a fit estimates."""
    return 2 * n_jumps + 1 + kernel._free_terms


def room_for_jumps(data: Observations, kernel: Kernel, min_gap: float) -> int:
    """How many jumps can keep `min_gap` between them within the data."""
    gap = min_gap * (1 - GAP_SLACK)
    if gap == 0 or data.positions.size == 1:
        return data.positions.size + 1
    if not isinstance(kernel, Identity):
        return int(min(data.span / gap + 1, data.positions.size + 1))
    count, free_from = 0, -float("inf")
    for middle in data.midpoints.tolist():
        if middle >= free_from:
            count, free_from = count + 1, middle + gap
    return count


def most_jumps(data: Observations, kernel: Kernel, options: Options) -> int:
    """The largest number of jumps to try. Raises if the data cannot carry what was asked."""
    distinct, asked = data.positions.size, options.n_jumps or 0
    needed, fixed = parameter_count(kernel, asked), parameter_count(kernel, 0)
    supported = (distinct - fixed) // 2
    if needed > distinct:
        remedy = f"Use n_jumps={supported} or fewer." if supported >= 0 else "More data are needed."
        raise ValueError(
            f"A fit with n_jumps={asked} has {needed} parameters, more than the {distinct} "
            f"distinct values of x. {remedy}"
        )
    room = room_for_jumps(data, kernel, options.min_gap)
    if asked > room:
        raise ValueError(
            f"n_jumps={asked} jumps that are min_gap={options.min_gap:g} apart do not fit between "
            f"x = {data.positions[0]:g} and {data.positions[-1]:g}. There is room for {room}."
        )
    if options.n_jumps is not None:
        return options.n_jumps
    if options.max_jumps is not None:
        return min(options.max_jumps, supported, room)
    # RSS falls to 0 as the parameters approach n, so about half the rows are kept for the noise.
    return max(min(DEFAULT_CAP, (data.n // 2 + 1 - fixed) // 2, supported, room), 0)
