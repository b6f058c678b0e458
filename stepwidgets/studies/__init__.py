"""Monte Carlo experiments. `simulate` and `sweep` are also at the top of the package."""

from stepwidgets.studies._adaptive import AdaptiveSample, adaptive_sample
from stepwidgets.studies._simulate import simulate, sweep
from stepwidgets.studies._study import Study
from stepwidgets.studies._sweep import Slope, Sweep
from stepwidgets.studies._tikhonov import Tikhonov, tikhonov

__all__ = [
    "AdaptiveSample",
    "Slope",
    "Study",
    "Sweep",
    "Tikhonov",
    "adaptive_sample",
    "simulate",
    "sweep",
    "tikhonov",
]
