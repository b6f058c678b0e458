"""Kernels: the known blur between the hidden steps and the data.

Widths are in the units of x. A width may be a duration if x holds times. Every built-in
integrable kernel has unit mass, so that levels are in the units of y.
"""

from stepwidgets.kernels._base import Kernel
from stepwidgets.kernels._bessel import Bessel
from stepwidgets.kernels._bounded import (
    Box,
    DampedCosine,
    Exponential,
    Gauss,
    Laplace,
    Polynomial,
    Tent,
)
from stepwidgets.kernels._convolved import Convolved
from stepwidgets.kernels._custom import Custom
from stepwidgets.kernels._fredholm import Fredholm
from stepwidgets.kernels._special import Abel, Identity, Multiphase

__all__ = [
    "Abel",
    "Bessel",
    "Box",
    "Convolved",
    "Custom",
    "DampedCosine",
    "Exponential",
    "Fredholm",
    "Gauss",
    "Identity",
    "Kernel",
    "Laplace",
    "Multiphase",
    "Polynomial",
    "Tent",
]
