"""Finds, predicts and names correlations in random-number generators, with a directed random walk.

>>> import lagwalk, numpy as np
>>> lagwalk.test(np.random.default_rng(1).random(10**6)).verdict
'no-bias-found'

Long work releases the GIL and stops at Ctrl-C. Bad input raises ValueError or TypeError.
"""

import functools
import numbers as _numbers
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

from . import _native, _sources
from ._results import Average, Estimate, Finding, Ising, Law, Run, Scan

__all__ = [
    "Average",
    "Estimate",
    "Finding",
    "Ising",
    "Law",
    "Run",
    "Scan",
    "ising",
    "load",
    "merge",
    "run",
    "scan_mu",
    "test",
    "theory",
]
__version__ = _native.VERSION

Count = int | float | str
"""A whole number, such as 1000000, 1e6 or "1e6"."""
Probability = float | Fraction | str
"""Such as 0.97, 31/32 or "31/32"."""
Progress = bool | Callable[[int, int | None], object]
"""True for a line on standard error, or a function of the work done and the work in all, if that is known."""


def _is_shader(source: object) -> bool:
    return isinstance(source, (str, os.PathLike)) and os.fspath(source).lower().endswith((".wgsl", ".glsl"))


def _set_variables(values: dict[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _find_adapters(choice: object) -> None:
    """Searches for adapters in the environment that their drivers need, and then restores the caller's."""
    if choice in ("cpu", "reference"):
        return
    changes = dict(_native.driver_environment())
    before = {name: os.environ.get(name) for name in changes}
    _set_variables(changes)
    try:
        _native.find_adapters()
    finally:
        _set_variables(before)


def _shard(shard: str | tuple[int, int] | None) -> str | None:
    return "/".join(map(str, shard)) if isinstance(shard, (tuple, list)) else shard


def _flags(**values: object) -> list[str]:
    flags = []
    for name, value in values.items():
        for each in value if name == "adapter" and isinstance(value, (list, tuple)) else [value]:
            if name == "rng" and isinstance(each, os.PathLike):
                each = os.fspath(each)
            if isinstance(each, bool) or not isinstance(each, (str, _numbers.Real, type(None))):
                raise TypeError(f"{name} must be a number or a string, not {type(each).__name__}")
            if isinstance(each, _numbers.Real) and not isinstance(each, _numbers.Rational):
                each = int(float(each)) if float(each).is_integer() else float(each)
            if each is not None:
                flags.append(f"--{name.replace('_', '-')}={each}")
    return flags


def _whole(name: str, value: Count | None, most: int = 2**64 - 1, least: int = 1) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, (str, _numbers.Real)):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    number = value if isinstance(value, _numbers.Integral) else float(value)
    if not least <= number <= most or number != int(number):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value}")
    return int(number)


def _interval(uniform: object) -> tuple[float, float] | None:
    match uniform:
        case bool():
            return None
        case [_numbers.Real() as low, _numbers.Real() as high]:
            return float(low), float(high)
    raise TypeError(f"uniform must be True, False or two ends such as (-1, 1), not {uniform!r}")


def _reading(
    sources: Sequence[Any],
    column: str | int | None = None,
    bits: int | None = None,
    range: Count | None = None,
    ranks: bool = False,
    uniform: bool | tuple[float, float] = False,
    format: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    skip_lines: int | None = None,
) -> dict[str, object]:
    """How the native part is to read the numbers of these sources."""
    width = _whole("bits", bits, 64)
    if sum((width is not None, range is not None, bool(ranks))) > 1:
        raise ValueError("give only one of bits, range and ranks")
    size = 2**width if width else _whole("range", range, 2**64)
    interval = _interval(uniform)
    claim = _sources.Claim(bool(uniform), size, interval)
    if not (size or ranks or interval):
        claim = _sources.claim(sources) or claim
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    return {
        **claim._asdict(),
        "format": format,
        "separator": separator,
        "decimal": decimal,
        "skip_lines": _whole("skip_lines", skip_lines, least=0),
        "column": None if column is None else _sources.column(sources, column),
        "ranks": bool(ranks),
        "streams": None,
    }


class _Meter:
    """Shows progress while it is entered."""

    def __init__(self, progress: Progress, unit: str) -> None:
        self.progress, self.unit = progress, unit

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.progress is True:
            print(file=sys.stderr)

    def update(self, done: int, total: int | None, faults: Sequence[str] = ()) -> None:
        for fault in faults:
            warnings.warn(fault, RuntimeWarning, stacklevel=1)
        if callable(self.progress):
            self.progress(done, total)
        elif self.progress:
            share = f" ({done / total:.0%})" if total else ""
            print(f"\r{done:.2e} {self.unit}{share}", end="", file=sys.stderr, flush=True)


def test(
    numbers: Any = None,
    count: Count | None = None,
    *,
    streams: str | Iterable[Any] | Mapping[Any, Any] | None = None,
    column: str | int | None = None,
    bits: int | None = None,
    range: Count | None = None,
    ranks: bool = False,
    uniform: bool | tuple[float, float] = False,
    format: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    skip_lines: int | None = None,
    alpha: float = 1e-6,
    threads: int | None = None,
    progress: Progress = False,
    seed: int | None = None,
    gpu_threads: int | None = None,
    adapter: str | int | None = None,
) -> Finding:
    """Judges numbers in the order drawn, and names the rule behind them, as `lagwalk test` does.

    `numbers` is an array, a list, a pandas column or table, a file's path or its bytes, or a generator:
    NumPy's, a `random.Random`, an iterator, or a function that gives chunks. NaN and None are holes.
    `count` is how many numbers to judge at most; a generator needs it. `column` counts from 1, or is a
    name. The range is told from the numbers, unless `bits`, `range` or the generator's type gives it.
    `ranks` says that they are not meant to be uniform, and `uniform` that they are: True, or the ends of
    their interval. `format`, `separator`, `decimal` and `skip_lines` are for files and bytes.

    `streams` is for numbers that should be independent of each other, such as those of parallel workers. In place
    of `numbers` it takes a list or dict of such sources, and `count` is then for each. With a table as `numbers`,
    it is "rows" or "columns".

    A path that ends in .wgsl or .glsl is a generator. It is judged on `adapter` for a launch of `gpu_threads` threads,
    by default 2**20, under seeds from `seed` on. A few of the threads draw `count` numbers each.
    """
    limit = _whole("count", count)
    is_one_input = streams is None or isinstance(streams, str)
    if is_one_input == (numbers is None):
        raise TypeError('give numbers, or streams=[a, b, …], or a table with streams="rows" or "columns"')
    named = [("", numbers)] if is_one_input else _sources.streams(streams)
    sources = [source for _, source in named]
    options = _reading(sources, column, bits, range, ranks, uniform, format, separator, decimal, skip_lines)
    options |= {"limit": limit, "alpha": alpha, "threads": _whole("threads", threads, 4096)}
    drawing = _flags(seed=seed, gpu_threads=gpu_threads, adapter=adapter)
    if _is_shader(numbers):
        _find_adapters(adapter)
        return Finding(_native.test_wgsl(os.fspath(numbers), drawing, options | {"streams": streams}))
    if drawing:
        raise TypeError("seed, gpu_threads and adapter are for a generator in WGSL, not for numbers")
    inputs = [(name, _sources.chunks(source, limit)) for name, source in named]
    total = limit * len(inputs) if limit and not isinstance(streams, str) else None
    with _Meter(progress, "numbers") as meter:
        watch = functools.partial(meter.update, total=total)
        if is_one_input:
            return Finding(_native.test(inputs[0][1], options | {"streams": streams}, watch))
        return Finding(_native.test_streams(inputs, options, watch))


# pytest would take it for a test wherever it is imported by name.
test.__test__ = False  # type: ignore[attr-defined]


def run(
    rng: str | os.PathLike[str] = "gfsr:89,38",
    *,
    mu: Probability | None = None,
    coupling: float | None = None,
    walks: Count | None = None,
    seed: int | None = None,
    algorithm: str | None = None,
    bits: int | None = None,
    xor: str | None = None,
    decimate: int | None = None,
    stream_walks: Count | None = None,
    max_length: Count | None = None,
    shard: str | tuple[int, int] | None = None,
    alpha: float = 1e-6,
    backend: str = "auto",
    adapter: str | int | Sequence[str | int] | None = None,
    threads: int | None = None,
    simd: str | None = None,
    progress: Progress = False,
) -> Run:
    """Walks on a generator, as `lagwalk run` does, with the same defaults and the same counts.

    `rng` is a preset such as "glibc", a rule such as "lfg:55,24", or the path of a .wgsl file. A walk steps on with
    probability `mu`, which is 31/32 by default; there are 1e9 `walks`, from `seed` 1, under `algorithm` "P".
    In place of `mu`, `coupling` is K of a one-dimensional Ising chain, whose clusters grow as walks with μ = tanh K.
    `shard=(i, n)` does only part i of n, counted from 0, for `merge`. `backend` is "auto", "all", "gpu", "cpu" or "reference".
    """
    flags = _flags(
        rng=rng, mu=mu, coupling=coupling, algorithm=algorithm, bits=bits, xor=xor, decimate=decimate
    )
    flags += _flags(
        walks=walks, seed=seed, stream_walks=stream_walks, max_length=max_length, shard=_shard(shard)
    )
    flags += _flags(backend=backend, adapter=adapter, threads=threads, simd=simd)
    _find_adapters(backend)
    with _Meter(progress, "walks") as meter:
        return Run(_native.run(flags, alpha, meter.update))


def ising(
    rng: Any = "r250",
    *,
    size: int | None = None,
    coupling: float | None = None,
    clusters: Count | None = None,
    seed: int | None = None,
    algorithm: str | None = None,
    bits: int | None = None,
    xor: str | None = None,
    decimate: int | None = None,
    stream_clusters: Count | None = None,
    warm_up: Count | None = None,
    shard: str | tuple[int, int] | None = None,
    alpha: float = 1e-6,
    backend: str | None = None,
    adapter: str | int | Sequence[str | int] | None = None,
    threads: int | None = None,
    simd: str | None = None,
    progress: Progress = False,
    **reading: Any,
) -> Ising:
    """Simulates the 2-D Ising model with Wolff clusters, as `lagwalk ising` does, with the same counts.

    By default it makes 2e7 `clusters` on a lattice of `size` 16, at the critical `coupling`. A string `rng` is a
    preset, a rule or a .wgsl file, as for `run`. Anything else is your own numbers or generator, as for `test`, on which one
    chain runs; give a file as a `pathlib.Path`. `test`'s keywords for reading them, such as `column`, apply too.
    """
    flags = _flags(size=size, coupling=coupling, clusters=clusters, algorithm=algorithm, warm_up=warm_up)
    of_rules = _flags(
        seed=seed, xor=xor, decimate=decimate, stream_clusters=stream_clusters, shard=_shard(shard)
    )
    of_rules += _flags(backend=backend, adapter=adapter, threads=threads, simd=simd)
    if isinstance(rng, str) or _is_shader(rng):
        if reading:
            raise TypeError(f"ising() with a preset or a rule takes no keyword {next(iter(reading))!r}")
        _find_adapters(backend)
        with _Meter(progress, "clusters") as meter:
            return Ising(_native.ising(flags + of_rules + _flags(rng=rng, bits=bits), alpha, meter.update))
    if of_rules:
        name = of_rules[0][2:].split("=")[0].replace("-", "_")
        raise ValueError(f"{name} does not apply to your own numbers")
    limit = _whole("count", reading.pop("count", None))
    options = _reading([rng], bits=bits, **reading) | {"limit": limit, "alpha": alpha, "threads": None}
    chunks = _sources.chunks(rng, limit or _sources.ENDLESS)
    with _Meter(progress, "clusters") as meter:
        return Ising(_native.ising_on(chunks, options, flags, lambda done: meter.update(done, None)))


def load(path: str | os.PathLike[str], *, alpha: float | None = None) -> Any:
    """Reads a result file, finished or not, as a `Run` or an `Ising`.

    It is judged at its own α unless another is given.
    """
    outcome = _native.load(path, alpha)
    return Ising(outcome) if outcome.is_ising else Run(outcome)


def merge(*results: Any, alpha: float | None = None) -> Any:
    """Puts shards of one experiment together, as `lagwalk merge` does, into a `Run` or an `Ising`.

    It takes results or the paths of result files, one by one or in a list. Its `complete` is False if any are missing.
    """
    is_list = len(results) == 1 and isinstance(results[0], Iterable) and not isinstance(results[0], str)
    parts = [
        load(part) if isinstance(part, (str, os.PathLike)) else part
        for part in (results[0] if is_list else results)
    ]
    if not parts or not all(isinstance(part, (Run, Ising)) for part in parts):
        raise TypeError("merge takes results of run or ising, or the paths of their files")
    outcome = _native.merge(parts[0]._outcome, [part._outcome for part in parts[1:]], alpha)
    return Ising(outcome) if outcome.is_ising else Run(outcome)


def theory(
    rng: str = "gfsr:89,38",
    *,
    mu: Probability | None = None,
    coupling: float | None = None,
    algorithm: str | None = None,
    bits: int | None = None,
    xor: str | None = None,
    decimate: int | None = None,
    max_length: Count | None = None,
) -> Law:
    """Works out the exact law of the lengths, as `lagwalk theory` does. The parameters are those of `run`."""
    flags = _flags(
        rng=rng, mu=mu, coupling=coupling, algorithm=algorithm, bits=bits, xor=xor, decimate=decimate
    )
    return Law(_native.theory(flags, _whole("max_length", max_length)))


def scan_mu(
    rng: str = "gfsr:89,38",
    *,
    length: int | None = None,
    mu: Probability | None = None,
    coupling: float | None = None,
    algorithm: str | None = None,
    bits: int | None = None,
    xor: str | None = None,
    decimate: int | None = None,
) -> Scan:
    """Gives δP at one length for many values of μ, with `mu` among them, as `lagwalk theory --scan-mu` does."""
    flags = _flags(
        rng=rng, mu=mu, coupling=coupling, algorithm=algorithm, bits=bits, xor=xor, decimate=decimate
    )
    return Scan(_native.scan_mu(flags, _whole("length", length)))
