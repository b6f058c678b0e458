"""Compile the fitting core ahead of its first use: ``python -m stepwidgets._warm_up``."""

import time

from stepwidgets import kernels
from stepwidgets._model import Model
from stepwidgets._step_function import StepFunction
from stepwidgets.fitting import fit


def warm_up() -> None:
    """Run one small fit down each route through the core: with kinks, and without blur."""
    truth = StepFunction([0.3, 0.7], [0, 2, 1])
    for kernel in (kernels.Exponential(0.05), kernels.Identity()):
        fit(*Model(truth, kernel).sample(n=50, seed=0), kernel)


if __name__ == "__main__":
    print("Compiling the fitting core. This takes about half a minute, once ...", flush=True)
    start = time.perf_counter()
    warm_up()
    print(f"The core is ready, after {time.perf_counter() - start:.0f} s.")
