"""Pictures as plain data. Models and studies describe them; `tyee.report.plots` alone draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Series:
    """One line, or set of points."""

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points", "line and points"] = "line"
    band: tuple[ArrayLike, ArrayLike] | None = None  #: lower and upper limits, shaded
    colour: int | None = None  #: series with the same number share a colour; by default each has its own


@dataclass(frozen=True)
class Lines:
    """Series on common axes."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    stacked: bool = False  #: as areas, one on top of another; all series then have the same x
    from_zero: bool = True  #: the y axis includes 0
    logarithmic: bool = False  #: of the y axis


@dataclass(frozen=True)
class Bars:
    """Horizontal bars: a group for each category, a bar in it for each series."""

    title: str
    label: str
    categories: Sequence[str]
    series: Mapping[str, ArrayLike]
    intervals: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None  #: lower and upper limits, by series


@dataclass(frozen=True)
class Surface:
    """An output over a grid of two settings: ``z[i, j]`` belongs to ``x[i]`` and ``y[j]``."""

    title: str
    x_label: str
    y_label: str
    z_label: str
    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    marks: Sequence[Series] = ()  #: drawn on top, in x and y
    solid: bool = False  #: in three dimensions, not as contours


Chart: TypeAlias = Lines | Bars | Surface


def labelled(name: str, unit: str) -> str:
    """Return an axis label or a heading."""
    return f"{name} ({unit})" if unit else name
