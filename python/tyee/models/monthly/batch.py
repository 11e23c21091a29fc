"""A batch of regulations on one calibration, written as the nodes and rows of fortran/monthly/batch.f90."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tyee.core.arrays import Array, Floats
from tyee.core.keys import Key
from tyee.core.native import core, raise_for_status
from tyee.models.monthly.calibration import Calibration
from tyee.models.monthly.coast import SPAWNERS
from tyee.models.monthly.factors import Factors, stage_of
from tyee.models.monthly.simulation import Season, doubt_batch
from tyee.models.monthly.sparse import add_up, records, starts_of_runs

_LANES = 32  # as in fortran/monthly/tails.f90
_ALL_ESCAPE = 2.0  # as in fortran/monthly/month.f90
_LANDED, _INDUCED, _DOUBTFUL = range(3)  # the sums that every batch has


class _Nodes(NamedTuple):
    """The months in which a cohort can have fish, in the order of the march."""

    month: Array  # 24 * cohort + 12 * maturity + step
    stage: Array
    last: Array  # all its survivors escape
    of_link: Array  # -1 for a link in a month without fish


class _Terms(NamedTuple):
    """Parts of rates: each is a coefficient times a factor, and adds to one fate in one node."""

    node: Array
    spawning: Array
    factor: Array
    coefficient: Floats
    fate: Array  # or -1, for doubtful induced deaths, which another term counts too


class Batch:
    """Computes `sums` of the fates from values of the `varied` settings."""

    def __init__(
        self, season: Season, fit: Calibration, inputs: Floats, varied: Sequence[Key], sums: Sequence[Floats]
    ) -> None:
        factors, nodes = Factors(season, fit, inputs, varied), _order_nodes(season, fit)
        terms, escaping = _list_terms(season, fit, factors, nodes)
        wanted = [season.fates.worth["landed"], season.fates.worth["induced"], np.zeros(len(sums[0]))]
        self._columns = []
        for worth in sums:
            column = next((known for known in (_LANDED, _INDUCED) if np.array_equal(worth, wanted[known])), len(wanted))
            self._columns.append(column)
            wanted += [worth] * (column == len(wanted))
        rows, row_ends, *row_terms = _write_rows(terms, wanted, len(nodes.month), factors.count)

        stocks = season.coast.stocks
        cohort, maturity, step = np.unravel_index(nodes.month, fit.fish.shape)
        store = 2 * stocks.cohort_substock[cohort]
        factor_ends = (np.searchsorted(of, nodes.stage, "right") for of in (factors.tail_stage, factors.blend_stage))
        taken = np.where(step == 0, fit.split[cohort, maturity], 1)
        survival = fit.survival[stocks.cohort_year[cohort], maturity]
        self._arguments: tuple[Any, ...] = (
            *(season.coast.fishing_first, factors.count, len(wanted), *factors.arguments),
            records(store + maturity * (step > 0), store + maturity, *factor_ends, row_ends),
            records(taken, survival, np.where(nodes.last, _ALL_ESCAPE, escaping), dtype=float),
            *(rows, *row_terms),
        )
        work = len(row_terms[0]) + 20 * (len(factors.tail_stage) + len(nodes.month) + len(varied))
        self.chunk = _LANES * int(np.clip(5_000_000 // work, 1, 128))

    def __call__(self, values: Floats) -> Floats:
        sums, status = core.monthly.batch(*self._arguments, values.T if len(values) else np.zeros((1, 1)))
        raise_for_status(status, "evaluate")
        doubt_batch(sums[:, _INDUCED], sums[:, _DOUBTFUL])
        result: Floats = sums.T[self._columns]
        return result


def _order_nodes(season: Season, fit: Calibration) -> _Nodes:
    stocks, cells = season.coast.stocks, season.coast.cells
    cohort, maturity, step = np.indices(fit.fish.shape).reshape(3, -1)
    year, last_step = stocks.cohort_year[cohort], fit.last_step[cohort] - 1
    kept = np.flatnonzero(np.where(maturity, step <= last_step, ~stocks.oldest[year]))
    stage = stage_of(year, maturity, step)
    kept = kept[np.argsort(stage[kept], kind="stable")]
    node = np.full(len(cohort), -1)
    node[kept] = np.arange(len(kept))
    month = (
        24 * cells.link_cohort[season.link_origin]
        + (12 * cells.maturity[season.origin] + season.step)[season.link_cell]
    )
    return _Nodes(kept, stage[kept], ((maturity == 1) & (step == last_step))[kept], node[month])


def _list_terms(season: Season, fit: Calibration, factors: Factors, nodes: _Nodes) -> tuple[_Terms, Floats]:
    """Return every term that is not zero, and the escapement rate of each node."""
    cell, node, links = season.link_cell, nodes.of_link, len(season.link_cell)
    rate = fit.rate[season.link_origin] * (node >= 0)
    coefficient = factors.coefficient[:, cell] * rate
    row, link = np.nonzero(coefficient)
    fate = np.where(row == 3, -1, link + links * (row > 0))
    fishing = _Terms(
        node[link], np.zeros(len(link), bool), factors.factor[row, cell[link]], coefficient[row, link], fate
    )

    link = np.flatnonzero((season.coast.cells.kind[season.origin] == SPAWNERS)[cell] & (rate > 0))
    escaping = add_up(node[link], rate[link], len(nodes.month))
    strays = np.flatnonzero(nodes.last & (escaping == 0))
    fate = np.concatenate([link, 2 * links + nodes.month[strays]])
    share = np.concatenate([rate[link] / escaping[node[link]], np.ones(len(strays))])
    spawning = _Terms(np.concatenate([node[link], strays]), np.ones(len(fate), bool), 0 * fate, share, fate)
    return _Terms(*map(np.concatenate, zip(fishing, spawning, strict=True))), escaping


def _write_rows(terms: _Terms, sums: Sequence[Floats], nodes: int, factors: int) -> tuple[Array, Array, Array, Floats]:
    """Merge the terms of a node that share a factor. Returns the rows, their ends by node, and their terms."""
    # One term in each node, though it may be 0, keeps its first two rows from being left out.
    keys = np.concatenate([2 * np.arange(nodes) * factors, (2 * terms.node + terms.spawning) * factors + terms.factor])
    pairs, pair = np.unique(keys, return_inverse=True)
    found = []
    for number, worth in enumerate(sums):
        counted = np.append(worth, number == _DOUBTFUL)[terms.fate]
        merged = add_up(pair[nodes:], terms.coefficient * counted, len(pairs))
        used = merged > 0
        used[pair[:nodes]] |= number in (_LANDED, _INDUCED)
        at = np.flatnonzero(used)
        found.append((at, np.full(len(at), number, np.int32), merged[at]))
    at, total, weight = map(np.concatenate, zip(*found, strict=True))
    part, factor = np.divmod(pairs, factors)
    order = np.argsort((part // 2)[at], kind="stable")
    at, total = at[order], total[order]
    starts = np.flatnonzero(starts_of_runs(part[at], total))
    node, spawning = np.divmod(part[at[starts]], 2)
    rows = records(total[starts], spawning, np.append(starts[1:], len(at)))
    return rows, np.searchsorted(node, np.arange(nodes), "right"), factor.astype(np.int32)[at], weight[order]
