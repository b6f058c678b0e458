"""Recover a step function from blurred, noisy data, and explore the estimator live.

Examples
--------
>>> import stepwidgets as sw
>>> kernel = sw.kernels.Gauss(width=0.05)
>>> truth = sw.StepFunction(jumps=[0.3, 0.7], levels=[0, 2, 1])
>>> x, y = sw.Model(truth, kernel).sample(n=2000, seed=0)
>>> sw.fit(x, y, kernel).jumps.round(1)
array([0.3, 0.7])
"""

import importlib
from typing import TYPE_CHECKING

from stepwidgets import datasets, designs, kernels, noise, studies, theory
from stepwidgets._loading import load
from stepwidgets._model import Model
from stepwidgets._step_function import StepFunction
from stepwidgets.fitting import Comparison, Fit, compare, fit
from stepwidgets.reading import read
from stepwidgets.studies import Study, Sweep, simulate, sweep

if TYPE_CHECKING:
    from stepwidgets import labs
    from stepwidgets.widgets import Explorer, Workbench

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Explorer",
    "Fit",
    "Model",
    "StepFunction",
    "Study",
    "Sweep",
    "Workbench",
    "compare",
    "datasets",
    "designs",
    "fit",
    "kernels",
    "labs",
    "load",
    "noise",
    "read",
    "simulate",
    "studies",
    "sweep",
    "theory",
]


def __getattr__(name: str) -> object:
    # The widget libraries take a second to import, which a script should not pay.
    if name == "labs":
        return importlib.import_module("stepwidgets.labs")
    if name in ("Explorer", "Workbench"):
        from stepwidgets import widgets

        return getattr(widgets, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
