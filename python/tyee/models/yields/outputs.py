"""The outputs of a yield model, made from the totals of its kernel."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tyee.core.arrays import Flags, Floats, ratio
from tyee.core.errors import InputError
from tyee.core.keys import Key, Narrowing
from tyee.models.yields import solve
from tyee.models.yields.kernel import EFFORT, STANDS_FOR_INFINITY, Batch, F, Population
from tyee.models.yields.variables import ROMBERG_COUNTS, is_solved

_MEANS = {"mean_weight": "yield", "mean_length": "landed_length"}
_UNBOUNDED = ("biomass", "spawning_biomass", "eggs", "exploitable_biomass")


def compute(population: Population, batch: Batch, outputs: Sequence[Key]) -> list[Floats]:
    """Compute outputs. All the plain totals over the same groups or ages come from one call of the kernel."""
    together: dict[Narrowing, list[Key]] = {}
    for key in outputs:
        if key.name in population.available:
            together.setdefault(key.narrowed, []).append(key)
    computed = {}
    for keys in together.values():
        totals = population.totals(batch, [key.name for key in keys], _parts(population, keys[0]))
        for key, total in zip(keys, totals, strict=True):
            computed[key] = np.where(total > STANDS_FOR_INFINITY, np.inf, total) if key.name in _UNBOUNDED else total
            if np.isnan(total.min()):
                raise InputError(f"{population.place}: {key} overflows. Look for a parameter in the wrong unit.")
    return [computed[key] if key in computed else _derived(population, batch, key) for key in outputs]


def _parts(population: Population, key: Key) -> Flags | None:
    if not key.narrowed:
        return None
    labels = population.part_labels
    return key.mask({"group": (labels, np.arange(len(labels)) + 1), "age": labels})


def _derived(population: Population, batch: Batch, key: Key) -> Floats:
    if key.name in _MEANS:
        return _mean(population, batch, _MEANS[key.name], _parts(population, key))
    if key.name == "spr":
        return _spawning_ratio(population, batch, _parts(population, key))
    if key.name not in ROMBERG_COUNTS and not is_solved(key.name):
        raise key.unwritten()
    of = np.array([name for name in ("yield", "value") if name in population.available])
    of = of[key.mask({"of": of})]
    if key.name in ROMBERG_COUNTS:
        counts = population.totals(batch, [f"{name}_{key.name.removeprefix('romberg_')}" for name in of])
        return np.asarray(counts.sum(axis=0))
    if batch.method != "exact":
        raise InputError(f'{key.place}: it is solved with method = "exact" only. Use that, or sweep a grid.')
    if key.name == "best_size_limit":
        assert population.size_limit_position is not None
        curve = partial(_along, population, batch, population.size_limit_position, of[0])
        return solve.best_limit(curve, population.totals(batch.fixing([F], 0.0), ["longest"])[0])
    batch = batch.fixing([EFFORT], 1.0)
    if key.name.endswith("%"):
        spawn = _spawn(population)
        target = population.totals(batch.fixing([F], 0.0), [spawn]).T * float(key.name[1:-1]) / 100
        return solve.first_root(lambda rates: _along(population, batch, F, spawn, rates) - target, batch.size)
    find = {"fmax": solve.f_at_maximum, "f0.1": solve.f_at_tenth_of_slope}[key.name]
    return find(partial(_along, population, batch, F, "yield"), batch.size)


def _along(population: Population, batch: Batch, position: int, total: str, points: Floats) -> Floats:
    return population.totals(batch.trying(position, points), [total]).reshape(points.shape)


def _mean(population: Population, batch: Batch, total: str, parts: Flags | None) -> Floats:
    """Return a mean over the catch. Where none is landed it is that of the first to be, and 0 if none can be."""
    sums = population.totals(batch, [total, "landed"], parts)
    # Either F is so large that no fish outlives the hooking, or there is no fishing.
    for nearest in (batch.fixing(population.hooking_positions, 0.0), batch.fixing([EFFORT], 1.0).fixing([F], 1e-100)):
        if (empty := sums[1] == 0).any():
            sums[:, empty] = population.totals(nearest.only(empty), [total, "landed"], parts)
    return ratio(sums[0], sums[1], 0.0)


def _spawn(population: Population) -> str:
    return "eggs" if "eggs" in population.available else "spawning_biomass"


def _spawning_ratio(population: Population, batch: Batch, parts: Flags | None) -> Floats:
    fished = population.totals(batch, [_spawn(population)], parts)[0]
    unfished = population.totals(batch.fixing([F], 0.0), [_spawn(population)], parts)[0]
    return ratio(fished, unfished, 1.0)
