"""The problems that the benchmarks solve."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import stepwidgets as sw
from stepwidgets import kernels

STANDARD = sw.Model(sw.StepFunction([0.3, 0.7], [0, 2, 1]), kernels.Gauss(0.05))
TRAITS = ("plain", "close", "faint", "near the ends", "uneven", "too many")


class Case(NamedTuple):
    """Data, how to fit them, and the least RSS known."""

    name: str
    kernel: kernels.Kernel
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    n_jumps: int
    bound: float | None = None
    best_rss: float = np.inf

    def fit(self, search: str = "fast") -> sw.Fit:
        data = self.x, self.y, self.kernel, self.n_jumps
        return sw.fit(*data, bound=self.bound, search=search, progress=False)

    def reached(self, rss: float) -> bool:
        """Whether `rss` is within a hundredth of the noise variance of the best."""
        return bool(rss <= self.best_rss * (1 + 0.01 / self.x.size))


def reference_cases() -> list[Case]:
    """The 160 hard cases of the reference folder."""
    if "STEPWIDGETS_REFERENCE" not in os.environ:
        raise SystemExit("Set STEPWIDGETS_REFERENCE to the folder that has search_cases.jsonl.")
    lines = (Path(os.environ["STEPWIDGETS_REFERENCE"]) / "search_cases.jsonl").read_text()
    return [
        Case(
            row["kernel"],
            getattr(kernels, row["kernel"])(**row["args"]),
            np.array(row["x"]),
            np.array(row["y"]),
            row["n_jumps"],
            row["bound"],
            row["best_rss"],
        )
        for row in map(json.loads, lines.splitlines())
    ]


def fresh_cases(count: int, seed: int) -> Iterator[Case]:
    """Random problems, which take each kind of kernel and each of the `TRAITS` in turn."""
    for index in range(count):
        rng = np.random.default_rng([seed, index])
        choices = _kernels(rng)
        kernel = choices[index % len(choices)]
        trait = TRAITS[index // len(choices) % len(TRAITS)]
        truth = _truth(rng, trait)
        n = int(rng.choice([60, 120, 250, 600], p=[0.3, 0.3, 0.3, 0.1]))
        n = max(n, 20 * truth.n_jumps)
        x = np.sort(rng.beta(0.6, 1.6, n) if trait == "uneven" else rng.random(n))
        if trait != "uneven" and rng.random() < 0.4:
            x = (np.arange(n) + 0.5) / n
        mean = kernel.blur(truth, x)
        signal = mean - np.polyval(np.polyfit(x, mean, 1), x)
        y = mean + rng.uniform(0.1, 0.6) * signal.std() * rng.standard_normal(n)
        asked = truth.n_jumps + (int(rng.integers(1, 3)) if trait == "too many" else 0)
        bound = 10 * float(np.abs(truth.levels).max())
        yield Case(f"{type(kernel).__name__}, {trait}", kernel, x, y, asked, bound)


def _kernels(rng: np.random.Generator) -> list[kernels.Kernel]:
    width = float(np.exp(rng.uniform(np.log(0.012), np.log(0.08))))
    return [
        kernels.Gauss(width),
        kernels.Laplace(width),
        kernels.DampedCosine(width),
        kernels.Tent(3 * width, int(rng.integers(1, 4))),
        kernels.Polynomial(2.5 * width, int(rng.integers(0, 3))),
        kernels.Box(3 * width),
        kernels.Exponential(1.5 * width),
        kernels.Convolved(kernels.Exponential(width), kernels.Box(2 * width)),
        kernels.Bessel(0.1 / width),
        kernels.Abel(float(rng.uniform(0.15, 0.85))),
        kernels.Multiphase(int(rng.choice([1, 1, 2]))),
    ]


def _truth(rng: np.random.Generator, trait: str) -> sw.StepFunction:
    k = int(rng.integers(2 if trait == "close" else 1, 5 if trait == "too many" else 7))
    jumps = rng.uniform(0.06, 0.94, k)
    heights = rng.choice([-1, 1], k) * rng.uniform(0.7, 2.5, k)
    if trait == "close":
        jumps[1] = jumps[0] + rng.uniform(0.01, 0.04)
    elif trait == "faint":
        heights[0] *= 0.15
    elif trait == "near the ends":
        jumps[:2] = [rng.uniform(0.01, 0.04), rng.uniform(0.95, 0.985)][:k]
    order = np.argsort(jumps)
    return sw.StepFunction(jumps[order], np.cumsum([rng.normal(), *heights[order]]))


def long_trace(n: int, seed: int = 0) -> tuple[Case, sw.StepFunction]:
    """A unit jump up or down every 500 samples, under a Gauss kernel of 3 samples' width."""
    rng, kernel, x = np.random.default_rng(seed), kernels.Gauss(3.0), np.arange(float(n))
    jumps = np.arange(500, n - 250, 500) + rng.uniform(-0.5, 0.5, (n - 251) // 500)
    truth = sw.StepFunction(jumps, np.cumsum([0, *rng.choice([-1, 1], jumps.size)]))
    y = kernel.blur(truth, x) + 0.2 * rng.standard_normal(n)
    return Case("long", kernel, x, y, jumps.size), truth


def segments(n: int, count: int, seed: int = 0) -> Case:
    """`count` segments of uneven length without blur, with jumps of 1 to 3 times the noise."""
    rng = np.random.default_rng(seed)
    shares = np.cumsum(rng.uniform(0.3, 1.7, count))
    heights = rng.choice([-1, 1], count) * rng.uniform(1, 3, count)
    truth = sw.StepFunction(n * shares[:-1] / shares[-1], np.cumsum(heights))
    x = np.arange(float(n))
    return Case("segments", kernels.Identity(), x, truth(x) + rng.standard_normal(n), count - 1)
