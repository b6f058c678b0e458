"""The global search: a few good fits for each number of jumps, each seeding its neighbours.

A fit with k jumps seeds k + 1 and k + 2 by adding the best single jumps and pairs, k − 1 by
dropping one, and k itself by re-placing one, two or three neighbouring jumps. Every seed is
polished, and the search goes on until the leading fits have nothing left to try.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from stepwidgets._core.proposals import best_pairs, best_singles, project
from stepwidgets._core.types import Floats, Ints, Problem
from stepwidgets.fitting import _candidates
from stepwidgets.fitting._descent import Descent, by_rss, with_idle_jump
from stepwidgets.fitting._scaling import Solution

# Fits kept for each k, and seeds polished from each scan of the grid.
WIDTH, SEEDS = 3, 3
# In noise variances: a fit this far behind the leader is dropped, and one this close to
# another is the same fit.
MARGIN, SAME = 10.0, 0.02
# Fits whose jumps differ by no more than this many candidates share a basin.
SAME_BASIN = 1
# A re-placement is repeated only if it, or one of this many jumps on either side, has moved.
CONTEXT = 2


@dataclass(eq=False)
class _Entry:
    solution: Solution
    places: Ints  # the candidate next to each jump
    done: set[str] = field(default_factory=set)


class Beam:
    """The best fits found so far with 0, 1, 2, … jumps."""

    def __init__(self, descent: Descent, exact_rss: float, room: int) -> None:
        self._descent, self._problem = descent, descent.problem
        self._exact_rss, self._room = exact_rss, room
        self._grid = _candidates.grid(self._problem, descent.kinks)
        # Levels from a set propose best both ways: set free they find edges, and held, pulses.
        self._viewpoints = [self._problem]
        if self._problem.choices.size:
            self._viewpoints.append(self._problem._replace(choices=np.zeros(0)))
        self._pools: list[list[_Entry]] = [[]]
        self._tried: set[tuple[object, ...]] = set()
        self._offer(descent.evaluate(np.zeros(0)))

    def leaders(self, k: int) -> list[Solution]:
        """The fits with `k` jumps, best first."""
        return [entry.solution for entry in self._pools[k]]

    def reach(self, top: int) -> None:
        """Search up to `top` jumps, having reached `top` − 1.

        One jump more is tried and dropped again, which often lands in a better basin.
        """
        while len(self._pools) <= min(top + 1, self._room):
            self._pools.append([])
        while work := next(self._pending(top), None):
            entry, name, move = work
            entry.done.add(name)
            move(entry)

    def scout(self, k: int, cap: int) -> Iterator[Solution]:
        """Ever larger fits up to `cap`, grown greedily from the best with `k` jumps."""
        solution = self.leaders(k)[0]
        while solution.jumps.size < cap:
            counts = (1, 2) if solution.jumps.size + 2 <= cap else (1,)
            starts = [s for count in counts for s in self._completions(solution.jumps, count, 1)]
            if not starts:
                return
            rss, size = solution.rss, solution.jumps.size
            grown = map(self._descent.slide, starts)
            solution = max(grown, key=lambda new: (rss - new.rss) / (new.jumps.size - size))
            yield solution

    def _pending(self, top: int) -> Iterator[tuple[_Entry, str, Callable[[_Entry], None]]]:
        for k, pool in enumerate(self._pools):
            moves = [
                ("cross", self._cross, 0 < k <= top),
                ("replace", self._replace, 0 < k <= top),
                ("drop", self._drop, k > 1),
                ("add one", self._add_one, k + 1 < len(self._pools)),
                ("add two", self._add_two, k + 2 < len(self._pools)),
            ]
            for name, move, applies in moves:
                for entry in pool:
                    if applies and name not in entry.done:
                        yield entry, name, move

    def _cross(self, entry: _Entry) -> None:
        if entry.solution.rss > self._exact_rss:
            crossed = self._descent.cross_kinks(entry.solution)
            if crossed is not entry.solution:
                self._offer(crossed, done={"cross"})

    def _add_one(self, entry: _Entry) -> None:
        k = entry.places.size + 1
        self._seed(entry.solution.jumps, 1)
        # These two keep RSS from rising with k, and give every k that has room some fit.
        if idle := with_idle_jump(entry.solution, self._problem.min_gap):
            if not self._pools[k] or idle.rss < self._pools[k][0].solution.rss:
                self._offer(idle)
        elif not self._pools[k]:
            self._offer(self._descent.slide((np.arange(k) + 0.5) / k))

    def _add_two(self, entry: _Entry) -> None:
        self._seed(entry.solution.jumps, 2)

    def _drop(self, entry: _Entry) -> None:
        jumps = entry.solution.jumps
        if self._solved(jumps.size - 1):
            return
        rests = [self._descent.evaluate(np.delete(jumps, j)) for j in range(jumps.size)]
        for rest in sorted(rests, key=by_rss)[:SEEDS]:
            self._try(rest.jumps)

    def _replace(self, entry: _Entry) -> None:
        jumps = entry.solution.jumps
        for count in (1, 2, 3):
            for first in range(jumps.size - count + 1):
                nearby = entry.places[max(first - CONTEXT, 0) : first + count + CONTEXT]
                if self._is_new("replace", count, min(first, CONTEXT), nearby.tobytes()):
                    self._seed(np.concatenate([jumps[:first], jumps[first + count :]]), count)

    def _seed(self, kept: Floats, count: int) -> None:
        """Polish the most promising ways of adding `count` jumps to `kept`."""
        if self._solved(kept.size + count):
            return
        for start in self._completions(kept, count, SEEDS):
            self._try(start)

    def _completions(self, kept: Floats, count: int, seeds: int) -> list[Floats]:
        if count == 3:
            # Three at once would cost m³, so one is placed first, or last.
            return [
                start
                for first in (1, 2)
                for partial in self._completions(kept, first, 1)
                for start in self._completions(partial, 3 - first, 1)
            ]
        return [s for each in self._viewpoints for s in self._proposals(each, kept, count, seeds)]

    def _proposals(self, problem: Problem, kept: Floats, count: int, seeds: int) -> list[Floats]:
        view = project(problem, self._grid, kept)
        added: tuple[Ints, ...]
        if count == 1:
            added = best_singles(problem, view, seeds)[:1]
        else:
            added = best_pairs(problem, self._grid, view, seeds)[:2]
        new = self._grid.positions[np.array(added).T]
        return [np.sort(np.concatenate([kept, jumps])) for jumps in new]

    def _try(self, start: Floats) -> None:
        if self._is_new("start", self._grid.positions.searchsorted(start).tobytes()):
            self._offer(self._descent.slide(start, self._cut_off(start.size)))

    def _is_new(self, *attempt: object) -> bool:
        new = attempt not in self._tried
        self._tried.add(attempt)
        return new

    def _solved(self, k: int) -> bool:
        return bool(self._pools[k]) and self._pools[k][0].solution.rss <= self._exact_rss

    def _cut_off(self, k: int) -> float:
        """The RSS that a fit with `k` jumps must beat to be kept."""
        pool = self._pools[k]
        if not pool:
            return np.inf
        cut_off = pool[0].solution.rss + MARGIN * self._descent.variance(pool[0].solution)
        return min(cut_off, pool[-1].solution.rss) if len(pool) == WIDTH else cut_off

    def _offer(self, solution: Solution, done: set[str] | None = None) -> None:
        k = solution.jumps.size
        if solution.rss >= self._cut_off(k):
            return
        new = _Entry(solution, self._grid.positions.searchsorted(solution.jumps), done or set())
        same = SAME * self._descent.variance(solution)
        pool = [new]
        for old in self._pools[k]:
            gain = old.solution.rss - solution.rss
            if abs(gain) > same and np.abs(old.places - new.places).max(initial=0) > SAME_BASIN:
                pool.append(old)
            elif gain <= 0:
                return
            elif gain <= same:
                new.done |= old.done
        pool.sort(key=lambda entry: entry.solution.rss)
        self._pools[k] = pool[:WIDTH]
        cut_off = self._cut_off(k)
        self._pools[k] = [entry for entry in self._pools[k] if entry.solution.rss <= cut_off]
