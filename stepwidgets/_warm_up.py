"""Compile the fitting core ahead of its first use: ``python -m stepwidgets._warm_up``."""

import time

from stepwidgets import kernels
from stepwidgets._model import Model
from stepwidgets._step_function import StepFunction
from stepwidgets.fitting import fit


def warm_up() -> None:
    """Run small fits that between them call every entry point of the core."""
    truth = StepFunction([0.3, 0.7], [0, 2, 1])
    for kernel in (kernels.Exponential(0.05), kernels.Identity()):
        fit(*Model(truth, kernel).sample(n=50, seed=0), kernel)
    # The first few jumps of a bar code do not pay, which sends the search scouting ahead.
    bars = StepFunction([0.1 * i for i in range(1, 10)], [0, 2] * 5)
    blur = kernels.Gauss(0.01)
    fit(*Model(bars, blur).sample(n=100, seed=0), blur)


if __name__ == "__main__":
    print("Compiling the fitting core. This takes about half a minute, once ...", flush=True)
    start = time.perf_counter()
    warm_up()
    print(f"The core is ready, after {time.perf_counter() - start:.0f} s.")
