"""One repeat of an experiment: draw, fit, measure. This is all that a worker process runs."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stepwidgets import _checks, theory
from stepwidgets._core.types import Floats
from stepwidgets._model import Model, check_model
from stepwidgets.fitting import Fit, _fit
from stepwidgets.fitting._intervals import METHODS, default_method
from stepwidgets.fitting._options import Options
from stepwidgets.studies._adaptive import adaptive_sample, stage_sizes
from stepwidgets.studies._tikhonov import tikhonov
from stepwidgets.theory._distances import l2_norm
from stepwidgets.theory._information import require_finite_information

DISTANCES = ("jumps", "l2", "curve")


class Repeat(NamedTuple):
    """What one repeat found. A failed one has no θ and infinite errors."""

    theta: Floats
    rss: float
    errors: dict[str, float]
    intervals: Floats
    degenerate: bool
    failure: str  # empty unless it failed


@dataclass(frozen=True)
class Experiment:
    """All that decides the outcome of each repeat."""

    model: Model
    n: int
    options: Options
    seed: int
    stream: int  # tells apart the studies of a sweep
    stages: int
    level: float | None
    method: str | None
    tikhonov: bool

    def __post_init__(self) -> None:
        sizes = stage_sizes(check_model("model", self.model), self.n, self.stages, self.options)
        _checks.settle(self, n=sum(sizes), stages=len(sizes))
        _checks.settle(self, tikhonov=_checks.flag("tikhonov", self.tikhonov))
        if self.level is None:
            if self.method is not None:
                raise ValueError(f"method={self.method!r} needs a level, such as level=0.95.")
            return
        method = default_method(self.model.kernel) if self.method is None else self.method
        if _checks.choice("method", method, METHODS) == "normal":
            require_finite_information(self.model.kernel)
        _checks.settle(self, level=_checks.confidence(self.level), method=method)

    @property
    def distances(self) -> tuple[str, ...]:
        """The errors that each repeat measures."""
        return (*DISTANCES, "tikhonov") if self.tikhonov else DISTANCES

    def sample(self, index: int) -> tuple[Floats, Floats]:
        """The data of one repeat, from a random stream of its own."""
        options = dataclasses.asdict(self.options)
        return adaptive_sample(self.model, self.n, self.stages, self._seed(index, 0), **options)[:2]

    def fit(self, index: int) -> Fit:
        """The fit of one repeat."""
        return _fit.run(*self.sample(index), self.model.kernel, self.options)

    def repeat(self, index: int) -> Repeat:
        """Run one repeat. An error is recorded, so that one odd sample cannot end a study."""
        try:
            return self._measure(self.fit(index), index)
        except Exception as error:
            errors, failure = (
                dict.fromkeys(self.distances, np.inf),
                f"{type(error).__name__}: {error}",
            )
            return Repeat(np.zeros(0), np.nan, errors, np.zeros((0, 2)), False, failure)

    def _seed(self, index: int, purpose: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(self.stream, index, purpose))

    def _measure(self, fit: Fit, index: int) -> Repeat:
        model, jumps = self.model, np.union1d(fit.jumps, self.model.truth.jumps)
        errors = {
            "jumps": theory.hausdorff(fit.jumps, model.truth),
            "l2": theory.l2_distance(fit.step_function, model.truth),
            "curve": l2_norm(lambda x: fit.predict(x) - model.mean(x), model.kernel, jumps),
        }
        if self.tikhonov:
            # Its last digits depend on how many threads BLAS has, which varies between workers.
            errors["tikhonov"] = float(f"{tikhonov(model, fit.x, fit.y).error:.6g}")
        intervals = np.zeros((0, 2))
        if self.level is not None:
            intervals = fit.confint(self.level, self.method, seed=self._seed(index, 1))
        return Repeat(fit.theta, fit.rss, errors, intervals, bool(fit._degeneracies), "")


def run_repeats(experiments: Sequence[Experiment], tasks: range) -> list[Repeat]:
    """Task t is repeat t // m of experiment t % m, so that all m of them advance together."""
    return [experiments[t % len(experiments)].repeat(t // len(experiments)) for t in tasks]
