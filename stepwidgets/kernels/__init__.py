"""Kernels: the known blur between the hidden steps and the data.

Widths are in the units of x. Every integrable kernel has unit mass, so that levels are in
the units of y.
"""

from stepwidgets.kernels._base import Kernel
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
from stepwidgets.kernels._special import Abel, Identity, Multiphase

__all__ = [
    "Abel",
    "Box",
    "Convolved",
    "DampedCosine",
    "Exponential",
    "Gauss",
    "Identity",
    "Kernel",
    "Laplace",
    "Multiphase",
    "Polynomial",
    "Tent",
]
