"""Real measurements that ship with the package. Each function returns fresh arrays x, y."""

from importlib import resources

import numpy as np

from stepwidgets._core.types import Floats

__all__ = ["clock", "nile"]


def nile() -> tuple[Floats, Floats]:
    """The yearly flow of the Nile at Aswan, 1871 to 1970. It has no blur: use `Identity`.

    Source: G. W. Cobb (1978), "The problem of the Nile", Biometrika 65, 243–251, as
    distributed with statsmodels. Licence: public domain.

    Returns
    -------
    x : ndarray, shape (100,)
        The year.
    y : ndarray, shape (100,)
        The volume, in 10⁸ m³.

    Examples
    --------
    >>> x, y = nile()
    >>> x[:2], y[:2]
    (array([1871., 1872.]), array([1120., 1160.]))
    """
    return _load("nile.csv")


def clock() -> tuple[Floats, Floats]:
    """One row of pixels across a wall clock, photographed with a camera moving sideways.

    The motion blur is close to ``Box(width=38)``.

    Source: row 150, columns 110 to 309, of Stéfan van der Walt's photograph, as distributed
    with scikit-image (``skimage.data.clock``). Licence: public domain.

    Returns
    -------
    x : ndarray, shape (200,)
        The column, in pixels.
    y : ndarray, shape (200,)
        The brightness, from 0 (black) to 255 (white).

    Examples
    --------
    >>> x, y = clock()
    >>> x[:2], y[:2]
    (array([110., 111.]), array([147., 148.]))
    """
    return _load("clock.csv")


def _load(name: str) -> tuple[Floats, Floats]:
    lines = resources.files(__name__).joinpath(name).read_text(encoding="ascii").splitlines()
    table = np.loadtxt(lines, delimiter=",", skiprows=1)
    return table[:, 0].copy(), table[:, 1].copy()
