"""The outputs of a yield model, made from the totals of its kernel."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tyee.core.arrays import Flags, Floats, ratio
from tyee.core.errors import InputError
from tyee.core.keys import Key, Output
from tyee.models.yields import solve
from tyee.models.yields.kernel import EFFORT, Batch, F, Population

_MEANS = {"mean_weight": "yield", "mean_length": "landed_length"}
_UNBOUNDED = ("biomass", "spawning_biomass", "eggs", "exploitable_biomass")
_STANDS_FOR_INFINITY = 1e150  # the kernels divide by 1e-200 where nothing ever dies
_COUNTS = {
    "romberg_calls": "calls of the integrand (yields1983)",
    "romberg_diverged": "integrals stopped because the change grew (yields1983)",
    "romberg_unconverged": "integrals outside the tolerance at the last level (yields1983)",
}


def spr_name(percent: float) -> str:
    """Name the reference point of a spawning potential ratio."""
    return f"f{percent:g}%"


def offered(population: Population, spr_targets: Sequence[float]) -> list[Output]:
    """List the outputs that a model's inputs allow."""
    units, has, part = population.units, population.available, (population.part,)
    rate, standing = f"per {units.time}", f"{units.weight} {units.time}" if units.weight else ""
    spawns = "spawning_biomass" if "spawning_biomass" in has else "eggs"
    # An output, and the total without which it cannot be had.
    outputs = [
        (Output("yield", "weight landed per recruit", units.weight, part), "yield"),
        (Output("value", "value landed per recruit", "per recruit", part), "value"),
        (Output("landed", "fish landed per recruit", "per recruit", part), "landed"),
        (Output("induced", "fish killed on release per recruit", "per recruit", part), "induced"),
        (
            Output("escapement", "fish alive at the last age per recruit", "per recruit", part * (part == ("group",))),
            "escapement",
        ),
    ]
    others: list[tuple[str, str, str, tuple[str, ...], str]] = [
        ("natural_deaths", "natural deaths per recruit", "per recruit", part, "natural_deaths"),
        ("escapement_weight", "weight of the escapement", units.weight, part, "escapement_weight"),
        ("mean_weight", "mean weight of a landed fish", units.weight, part, "yield"),
        ("mean_length", "mean length of a landed fish", units.length, part, "landed_length"),
        ("biomass", "biomass per recruit, summed over life", standing, part, "biomass"),
        ("exploitable_biomass", "the part of it that is selected and legal", standing, part, "exploitable_biomass"),
        ("spawning_biomass", "mature biomass per recruit", "", part, "spawning_biomass"),
        ("eggs", "eggs per recruit", "", part, "eggs"),
        ("spr", "spawning potential ratio: eggs, or else spawning biomass, over that unfished", "", part, spawns),
        ("fmax", "F of the highest yield; NaN if there is none", rate, (), "yield"),
        ("f0.1", "F at which yield rises a tenth as fast as at 0", rate, (), "yield"),
        *((spr_name(p), f"F at which spr is {p:g}%", rate, (), spawns) for p in spr_targets),
        ("best_size_limit", "lowest limit with the highest yield, or value", population.limit_unit, ("of",), "longest"),
        *((name, meaning, "", ("of",), "yield_calls") for name, meaning in _COUNTS.items()),
    ]
    outputs += [(Output(*row[:4], default=False), row[4]) for row in others]
    return [output for output, total in outputs if total in has]


def is_solved(name: str) -> bool:
    """Tell whether an output takes a search."""
    return name in ("fmax", "f0.1", "best_size_limit") or name.endswith("%")


def compute(population: Population, batch: Batch, outputs: Sequence[Key]) -> list[Floats]:
    """Compute outputs. All the plain totals over the same groups or ages come from one call of the kernel."""
    together: dict[tuple[tuple[str, str], ...], list[Key]] = {}
    for key in outputs:
        if key.name in population.available:
            together.setdefault(key.narrowed, []).append(key)
    computed = {}
    for keys in together.values():
        totals = population.totals(batch, [key.name for key in keys], _parts(population, keys[0]))
        for key, total in zip(keys, totals, strict=True):
            computed[key] = np.where(total > _STANDS_FOR_INFINITY, np.inf, total) if key.name in _UNBOUNDED else total
            if np.isnan(total.min()):
                raise InputError(f"{population.place}: {key} overflows. Look for a parameter in the wrong unit.")
    return [computed[key] if key in computed else _derived(population, batch, key) for key in outputs]


def _parts(population: Population, key: Key) -> Flags | None:
    if not key.narrowed:
        return None
    labels = population.part_labels
    return key.mask(len(labels), {"group": (labels, np.arange(len(labels)) + 1), "age": labels})


def _derived(population: Population, batch: Batch, key: Key) -> Floats:
    if key.name in _MEANS:
        return _mean(population, batch, _MEANS[key.name], _parts(population, key))
    if key.name == "spr":
        return _spawning_ratio(population, batch, _parts(population, key))
    of = np.array([name for name in ("yield", "value") if name in population.available])
    of = of[key.mask(len(of), {"of": of})]
    if key.name in _COUNTS:
        counts = population.totals(batch, [f"{name}_{key.name.removeprefix('romberg_')}" for name in of])
        return np.asarray(counts.sum(axis=0))
    if batch.method != "exact":
        raise InputError(f'output {key}: it is solved with method = "exact" only. Use that, or sweep a grid.')
    if key.name == "best_size_limit":
        assert population.size_limit_position is not None
        curve = partial(_along, population, batch, population.size_limit_position, of[0])
        return solve.best_limit(curve, population.totals(batch.fixing([F], 0.0), ["longest"])[0])
    batch = batch.fixing([EFFORT], 1.0)
    if key.name.endswith("%"):
        spawn = _spawn(population)
        target = population.totals(batch.fixing([F], 0.0), [spawn]).T * float(key.name[1:-1]) / 100
        return solve.first_root(lambda rates: _along(population, batch, F, spawn, rates) - target, batch.size)
    find = solve.f_at_maximum if key.name == "fmax" else solve.f_at_tenth_of_slope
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
