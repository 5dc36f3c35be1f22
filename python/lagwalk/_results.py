"""What the functions return: summaries, columns and plots."""

from __future__ import annotations

import html
import json
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native

if TYPE_CHECKING:
    import pandas

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Table:
    """Prints as the command's summary, and has the columns of its CSV as NumPy arrays."""

    def __init__(self, outcome: _native.Outcome) -> None:
        self._outcome = outcome
        self.notices: list[str] = outcome.notices
        """What was assumed, neglected or left out."""

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"_outcome": self._outcome.state()}
        state.pop("columns", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _outcome=_native.Outcome.from_state(state["_outcome"]))

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The CSV's columns by name. A value that is not known is NaN."""
        names, *rows = (line.split(",") for line in self._outcome.csv().splitlines())

        def array(index: int) -> NDArray[Any]:
            cells = [row[index] for row in rows]
            if names[index] == "accuracy":
                return np.array(cells)
            if names[index] in ("length", "energy", "count"):
                return np.array([int(cell) for cell in cells], dtype=np.int64)
            return np.array([float(cell or "nan") for cell in cells])

        return {name: array(index) for index, name in enumerate(names)}

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name != "columns" and name in self.columns:
            return self.columns[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.columns]

    def to_dataframe(self) -> pandas.DataFrame:
        """The columns as a DataFrame. This alone needs pandas."""
        import pandas

        return pandas.DataFrame(self.columns)

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Draws the deviations into a file whose name ends in .svg or .png."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".svg", ".png"):
            raise ValueError(f"cannot write {path}: a plot's name must end in .svg or .png")
        Path(path).write_bytes(self._outcome.png() if suffix == ".png" else self._outcome.svg().encode())

    def __repr__(self) -> str:
        return self._outcome.summary.rstrip("\n")

    def _repr_svg_(self) -> str:
        return self._outcome.svg()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>{self._repr_svg_()}"


class Histogram(Table):
    """Counts of walks by their length, beside the ideal law and the exact one."""

    length: Integers
    count: Integers
    expected: Floats
    delta_p: Floats
    delta_p_error: Floats
    z: Floats
    nu_star: Floats
    delta_p_exact: Floats


class Stored(Table):
    """A result that has a result file."""

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the command's result file, which its `--resume` can extend."""
        if not overwrite and os.path.isfile(path) and os.path.getsize(path) > 0:
            raise ValueError(f"{path} exists already; replace it with overwrite=True")
        self._outcome.save(path)


class Average(NamedTuple):
    """An average over the walks, and its standard error. `exact` is by the generator's exact law, or NaN."""

    value: float
    error: float
    ideal: float
    exact: float
    relative_deviation: float
    z: float
    length: int | None = None
    """For the share of walks that are longer than this."""


class Run(Histogram, Stored):
    """The result of `run`, `load` or `merge`."""

    def __init__(self, outcome: _native.Outcome) -> None:
        super().__init__(outcome)
        stored = json.loads(outcome.json())
        self.verdict: str = stored["verdict"]
        """One of biased, no-bias-found and inconclusive."""
        self.log10_p: float = stored["analysis"]["log10_p"]
        self.alpha: float = stored["analysis"]["alpha"]
        self.reach: int = stored["analysis"]["reach"]
        """The longest length at which a halved count would have shown."""
        self.averages: dict[str, Average] = {
            name: Average(**fields | {"exact": _number(fields["exact"])})
            for name, fields in stored["analysis"]["averages"].items()
        }
        """mean_length, which the order of the numbers cannot change; mean_square_length; and share_longer."""
        self.prediction: dict[str, Any] | None = stored["analysis"]["prediction"]
        """The deviation that shows soonest at this μ by the exact law, with `walks_for_one_error` and `walks_needed`."""
        self.experiment: dict[str, Any] = stored["experiment"]
        self.mu: float = self.experiment["mu"]
        """The step probability that was used: the nearest one that the generator's words can hold."""
        self.overflow: int = stored["overflow"]
        """The walks that were longer than the last length."""
        self.walks: int = sum(stored["counts"]) + self.overflow
        self.complete: bool = stored["complete"]
        self.work: list[dict[str, Any]] = stored["work"]


class Estimate(NamedTuple):
    """A measured value, its standard error, and the exact value for the same lattice. What is not known is NaN."""

    value: float
    error: float
    exact: float


def _number(value: float | None) -> float:
    return float("nan") if value is None else value


class Ising(Stored):
    """The result of `ising`, `load` or `merge`. The histogram's energies are `columns["energy"]`."""

    count: Integers
    expected: Floats
    deviation: Floats
    deviation_error: Floats

    def __init__(self, outcome: _native.Outcome) -> None:
        super().__init__(outcome)
        stored = self.to_dict()
        self.verdict: str = stored["verdict"]
        """One of biased, no-bias-found and inconclusive."""
        self.energy = Estimate(*(_number(stored["energy"][name]) for name in Estimate._fields))
        """Per site."""
        self.specific_heat = Estimate(*(_number(stored["specific_heat"][name]) for name in Estimate._fields))
        self.mean_cluster_size: float = _number(stored["mean_cluster_size"])
        self.clusters: int = stored["clusters"]
        self.complete: bool = stored.get("complete", True)
        self.coupling: float = stored["coupling"]
        """The one that was used: the nearest that the numbers can hold."""
        self.log10_p: float = stored["analysis"]["log10_p"]
        self.alpha: float = stored["analysis"]["alpha"]

    def to_dict(self) -> dict[str, Any]:
        """What `lagwalk ising --json` writes."""
        return dict(json.loads(self._outcome.json()))


class Law(Table):
    """The result of `theory`."""

    length: Integers
    delta_p_exact: Floats
    nu_star_exact: Floats


class Scan(Table):
    """The result of `scan_mu`."""

    mu: Floats
    length: Integers
    delta_p: Floats
    accuracy: NDArray[np.str_]
    walks_needed: Floats


class Finding(Histogram):
    """The result of `test`: the fields of the command's JSON, and the most telling histogram."""

    verdict: str
    cause: str | None
    cure: str | None
    reason: str | None
    lags: list[int] | None
    rule: dict[str, Any] | None
    prediction: dict[str, Any] | None
    streams: int | None
    drawn: dict[str, Any] | None
    launch: dict[str, Any] | None
    shared: dict[str, Any] | None
    tie: dict[str, Any] | None
    shortest_stretch: int | None
    modulus_bits: int | None
    resonance: int | None
    walks_showed_it: bool
    numbers: int
    numbers_needed: int | None
    holes: int
    reach: int
    search_reach: int
    read_as: str
    shown_by: str | None
    uniformity_judged: bool
    log10_p: float
    alpha: float

    def __init__(self, outcome: _native.Outcome) -> None:
        super().__init__(outcome)
        vars(self).update(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """What `lagwalk test --json` writes."""
        return dict(json.loads(self._outcome.json()))
