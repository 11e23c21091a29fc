"""Turning settings and outputs into the sums that the batch kernels compute.

fortran/monthly/batch.f90 explains the terms: products, gauges, tails, factors, nodes and rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tyee.arrays import Array, Floats
from tyee.errors import InputError
from tyee.keys import Key
from tyee.monthly.calibration import Calibration
from tyee.monthly.coast import CATCH, RATIO, SPAWNERS
from tyee.monthly.offers import MULTIPLIERS, targets
from tyee.monthly.simulation import DOUBTFUL_SHARE, STEEP_RISE, Season
from tyee.monthly.sparse import add_up, ends, group, records, starts_of_runs
from tyee.native import BAD_INPUT, core, raise_for_status
from tyee.record import warn

_LANES = 32  # as in fortran/monthly/tails.f90
_ALL_ESCAPE, _DOUBTFUL_RISE = 2.0, 10.0  # as in fortran/monthly/month.f90


def _check_rise(induced: Floats, added: Floats) -> None:
    if np.any((added > DOUBTFUL_SHARE * (induced - added)) & (added > 0)):
        warn(f"In some evaluations, over {DOUBTFUL_SHARE:.0%} is added to the induced deaths where {STEEP_RISE}")


class Draws:
    """Evaluations that each calibrate again."""

    def __init__(
        self, season: Season, fit: Calibration, inputs: Floats, varied: Sequence[Key], sums: Sequence[Floats]
    ) -> None:
        coast = season.coast
        changed = [targets(season, key) for key in varied]
        counted = [np.flatnonzero(weights) for weights in sums]
        self._arguments = (
            *(coast.whole, coast.reals, inputs, *season.arguments),
            np.array([key.name in MULTIPLIERS for key in varied], np.int32),
            *(ends([len(at) for at in changed]), np.concatenate(changed).astype(np.int32)),
            *(ends([len(at) for at in counted]), np.concatenate(counted).astype(np.int32)),
            np.concatenate([weights[at] for weights, at in zip(sums, counted, strict=True)]),
        )
        self._known = fit.overdrawn.any(), fit.left_out.any()
        self._names = ", ".join(key.text for key in varied)
        self.chunk = int(np.clip(200_000 // len(season.fates.cohort), 1, 256))

    def __call__(self, values: Floats) -> Floats:
        sums, doubts, status = core.monthly.draws(*self._arguments, values.T)
        if status == BAD_INPUT:
            raise InputError(
                f"settings {self._names}: with some of these values the model cannot be calibrated: no fish of a "
                "catch is legal, an SD of length is not positive, or the abundance overflows. Narrow their range."
            )
        raise_for_status(status, "evaluate")
        induced, added, overdrawn, left_out = doubts.T
        _check_rise(induced, added)
        if overdrawn.any() and not self._known[0]:
            warn("In some evaluations a substock is allocated more fish than it has, and is held at zero.")
        if left_out.any() and not self._known[1]:
            warn("In some evaluations induced deaths have no fish to fall on, and are left out.")
        result: Floats = sums.T
        return result


class _Products:
    """The distinct products of settings. The first is empty, and so always 1."""

    def __init__(self) -> None:
        self.parts: list[list[tuple[int, bool]]] = [[]]

    def extend(self, product: Array, at: Array, setting: int, *, closure: bool = False) -> None:
        """Give the items `at` one more setting in their product."""
        old, position = np.unique(product[at], return_inverse=True)
        product[at] = len(self.parts) + position
        self.parts += [[*self.parts[number], (setting, closure)] for number in old]


@dataclass(frozen=True)
class _Terms:
    """Parts of rates: each is a coefficient times a factor, and adds to one fate in one node."""

    node: Array
    spawning: Array
    factor: Array
    coefficient: Floats
    fate: Array  # or -1, for doubtful induced deaths, which are counted under another term too


class Batch:
    """Evaluations of regulations and recruitment, on one calibration."""

    def __init__(
        self, season: Season, fit: Calibration, inputs: Floats, varied: Sequence[Key], sums: Sequence[Floats]
    ) -> None:
        self._season, self._fit, self._inputs = season, fit, inputs.copy()
        coast = season.coast
        self._trace_settings(varied)
        gauge, gauge_arguments = self._varied_gauges()
        nodes, node_stage, node_of = self._order_nodes()
        factor, tail_stage, tails, tail_values = self._find_tails(gauge)
        terms, escaping = self._list_terms(factor, node_of, len(node_stage))
        self._sums = len(sums)
        self._watched = bool(np.any(terms.fate < 0))
        rows, row_ends, factors, weights = self._write_rows(terms, sums, len(node_stage))

        stocks = coast.stocks
        cohort, maturity, step = nodes
        store = 2 * stocks.cohort_substock[cohort]
        last = (maturity == 1) & (step == fit.last_step[cohort] - 1)
        youngest = np.searchsorted(stocks.cohort_substock, np.arange(len(stocks.shares)))
        multiplier = inputs[coast.offsets["recruitment"] :][: len(youngest)]
        parts = np.array([part for product in self._products.parts for part in product], np.int32).reshape(-1, 2)
        self._arguments: tuple[Any, ...] = (
            coast.fishing_first,
            max(len(self._products.parts), int(tails[2].max()) + 3),
            len(sums) + 2 * self._watched,
            *(ends([len(product) for product in self._products.parts]), records(*parts.T), *gauge_arguments),
            *(self._recruit_product.astype(np.int32), fit.fish[youngest, :, 0].sum(axis=1) * multiplier),
            *(tails, tail_values),
            records(
                store + maturity * (step > 0),
                store + maturity,
                np.searchsorted(tail_stage, node_stage, "right"),
                row_ends,
            ),
            records(
                np.where(step == 0, fit.split[cohort, maturity], 1),
                fit.survival[stocks.cohort_year[cohort], maturity],
                np.where(last, _ALL_ESCAPE, escaping),
                dtype=float,
            ),
            *(rows, factors, weights),
        )
        work = len(weights) + 20 * len(tail_stage) + 10 * len(node_stage) + 20 * len(varied)
        self.chunk = _LANES * int(np.clip(2_000_000 // work, 1, 128))
        del self._season, self._fit

    def __call__(self, values: Floats) -> Floats:
        sums, status = core.monthly.batch(*self._arguments, values.T if len(values) else np.zeros((1, 1)))
        raise_for_status(status, "evaluate")
        if self._watched:
            _check_rise(sums[:, -2], sums[:, -1])
        result: Floats = sums.T[: self._sums]
        return result

    def _trace_settings(self, varied: Sequence[Key]) -> None:
        """Find the product of each slot and substock, and the last setting of each slot's limit and closure."""
        coast = self._season.coast
        slots = 12 * len(coast.fisheries)
        self._products = _Products()
        self._product = np.zeros(slots, np.intp)
        self._recruit_product = np.zeros(len(coast.stocks.shares), np.intp)
        self._limit_setting, self._closure_setting = np.full((2, slots), -1)
        for setting, key in enumerate(varied):
            at = targets(self._season, key) - coast.offsets[key.name]
            if key.name in MULTIPLIERS:
                self._products.extend(self._product if key.name == "effort" else self._recruit_product, at, setting)
            else:
                (self._limit_setting if key.name == "size_limit" else self._closure_setting)[at] = setting
        for setting in np.unique(self._closure_setting[self._closure_setting >= 0]).tolist():
            self._products.extend(
                self._product, np.flatnonzero(self._closure_setting == setting), setting, closure=True
            )
        effort, self._limit, closed = self._inputs[: 3 * slots].reshape(3, slots)
        closed[self._closure_setting >= 0] = 0  # the setting decides
        self._shut = closed > 0
        self._effort = effort * ~self._shut

    def _varied_gauges(self) -> tuple[Array, tuple[Array, ...]]:
        """Number the distinct gauges that the settings move. Returns that of each cell, or -1, and their parts."""
        gauges = self._season.gauges
        gauge = np.repeat(np.arange(len(gauges.own)), np.diff(gauges.ends))
        slot = gauges.slots
        limit = self._limit_setting[slot]
        closure = np.where(gauges.own[gauge], -1, self._closure_setting[slot])  # closed, it has no effort anyway
        usable = ~self._shut[slot]
        wanted = usable & np.isin(gauge, gauge[usable & ((limit >= 0) | (closure >= 0))])
        parts: dict[int, list[tuple[int, int, float]]] = {}
        columns = gauge, limit, closure, np.where(limit < 0, self._limit[slot], 0)
        for number, *part in zip(*(column[wanted].tolist() for column in columns), strict=True):
            parts.setdefault(number, []).append(tuple(part))
        distinct: dict[tuple[tuple[int, int, float], ...], int] = {}
        numbers = np.full(len(gauges.own), -1)
        numbers[list(parts)] = [distinct.setdefault(tuple(listed), len(distinct)) for listed in parts.values()]
        table = np.array([part for listed in distinct for part in listed]).reshape(-1, 3)
        lengths = [len(listed) for listed in distinct]
        return numbers[gauges.of_cell], (ends(lengths), records(*table.T[:2]), records(table[:, 2], dtype=float)[0])

    def _order_nodes(self) -> tuple[Array, Array, Array]:
        """Return the cohort, maturity and step of the nodes in order, their stages, and each month's node or -1."""
        stocks = self._season.coast.stocks
        months = np.indices((len(stocks.cohort_year), 2, 12)).reshape(3, -1)
        cohort, maturity, step = months
        year = stocks.cohort_year[cohort]
        kept = np.flatnonzero(np.where(maturity, step < self._fit.last_step[cohort], ~stocks.oldest[year]))
        stage = _stage(year, maturity, step)
        kept = kept[np.argsort(stage[kept], kind="stable")]
        node_of = np.full(len(cohort), -1)
        node_of[kept] = np.arange(len(kept))
        return months[:, kept], stage[kept], node_of

    def _find_tails(self, gauge: Array) -> tuple[Array, Array, Array, Floats]:
        """Return the first factor of each cell's tail, or -1; and the stages, records and values of the tails."""
        season, fit, cells = self._season, self._fit, self._season.coast.cells
        moved = np.flatnonzero(gauge >= 0)
        origin, step = season.origin[moved], season.step[moved]
        year, maturity = cells.year[origin], cells.maturity[origin]
        stage, product = _stage(year, maturity, step), self._product[season.slot[moved]]
        tail, first = group(stage, product, gauge[moved], fit.short[origin])
        stages = stage[first]
        first_factor = len(self._products.parts) + 3 * (np.arange(len(first)) - np.searchsorted(stages, stages))
        factor = np.full(len(gauge), -1)
        factor[moved] = first_factor[tail]
        at = year[first], maturity[first], step[first]
        tails = records(product[first], gauge[moved][first], first_factor)
        return factor, stages, tails, records(fit.mean[at], fit.sd[at], fit.short[origin[first]], dtype=float)

    def _list_terms(self, tail_factor: Array, node_of: Array, nodes: int) -> tuple[_Terms, Floats]:
        """Return every term that is not zero, and the escapement rate of each node."""
        season, fit, cells = self._season, self._fit, self._season.coast.cells
        run = season.simulate(self._inputs)
        cell = season.link_cell
        origin, link = season.origin[cell], np.arange(len(cell))
        kind, tail, product = cells.kind[origin], tail_factor[cell], self._product[season.slot[cell]]
        node = node_of[24 * cells.link_cohort[season.link_origin] + 12 * cells.maturity[origin] + season.step[cell]]
        rate = fit.rate[season.link_origin] * (node >= 0)
        spawning = rate * (kind == SPAWNERS)
        escaping = add_up(np.maximum(node, 0), spawning, nodes)
        rate = rate * self._effort[season.slot[cell]]
        moved, short, was = tail >= 0, run.short[cell], fit.short[origin]
        rise = np.where(moved, _DOUBTFUL_RISE * was < 1, (short - was) * (short > _DOUBTFUL_RISE * was))
        month = np.flatnonzero(node_of >= 0)
        strays = (escaping[node_of[month]] == 0) & (month % 24 == 11 + fit.last_step[month // 24])
        lands, releases = rate * (kind == CATCH), rate * fit.if_short[origin]
        parts: list[tuple[Any, ...]] = [
            (node, False, np.where(moved, tail, product), lands * np.where(moved, 1, run.legal[cell]), link),
            (node, False, np.where(moved, tail + 1, product), releases * np.where(moved, 1, short), len(link) + link),
            (node, False, product, rate * cells.drop_off[origin], len(link) + link),
            (node, False, np.where(moved, tail + 2, product), rate * (kind == RATIO) * rise, -1),
            (node, True, 0, spawning / np.where(spawning > 0, escaping[node], 1), link),
            (node_of[month], True, 0, strays.astype(float), 2 * len(link) + month),
        ]
        kept = [[column[part[3] > 0] for column in np.broadcast_arrays(*part)] for part in parts]
        return _Terms(*map(np.concatenate, zip(*kept, strict=True))), escaping

    def _write_rows(self, terms: _Terms, sums: Sequence[Floats], nodes: int) -> tuple[Array, Array, Array, Floats]:
        """Merge the terms of a node that share a factor. Returns the rows, their ends by node, and their terms."""
        factors = int(terms.factor.max(initial=0)) + 1
        keys = (2 * terms.node + terms.spawning) * factors + terms.factor
        # A first term in each node keeps its row of fishing rates from being empty.
        pairs, pair = np.unique(np.concatenate([2 * np.arange(nodes) * factors, keys]), return_inverse=True)
        doubtful = terms.fate < 0
        weights = [~terms.spawning & ~doubtful]
        watched = [self._season.fates.worth["induced"]] * self._watched
        weights += [np.append(worth, 0.0)[terms.fate] for worth in (*sums, *watched)] + [doubtful] * self._watched
        found = []
        for output, worth in enumerate(weights, -1):
            merged = add_up(pair[nodes:], terms.coefficient * worth, len(pairs))
            used = merged > 0
            used[pair[:nodes]] |= output < 0
            found.append((pairs[used], np.full(used.sum(), output), merged[used]))
        key, outputs, weight = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(key // (2 * factors), kind="stable")
        part, factor = np.divmod(key[order], factors)
        outputs = outputs[order]
        starts = np.flatnonzero(starts_of_runs(part, outputs))
        rows = records(outputs[starts], part[starts] % 2, np.append(starts[1:], len(part)))
        return (
            rows,
            np.searchsorted(part[starts] // 2, np.arange(nodes), "right"),
            factor.astype(np.int32),
            weight[order],
        )


def _stage(year: Array, maturity: Array, step: Array) -> Array:
    """Return the order of the march. Mature fish go first, as they take their share of the immature store."""
    stage: Array = 24 * year + 12 * (1 - maturity) + step
    return stage
