"""What differs between the scenarios of a batch: the products, tails and blends of fortran/monthly/batch.f90."""

from collections.abc import Sequence

import numpy as np

from tyee.core.arrays import Array, Flags, Floats
from tyee.core.keys import Key
from tyee.models.monthly.calibration import Calibration
from tyee.models.monthly.coast import CATCH, RATIO
from tyee.models.monthly.inputs import MONTHLY
from tyee.models.monthly.kernel import Season
from tyee.models.monthly.sparse import ends, group
from tyee.models.monthly.variables import targets

#: The rows of Factors.factor and Factors.coefficient.
LANDED_ROW, _RELEASED_ROW, DROPPED_ROW, DOUBTFUL_ROW = range(4)


def stage_of(stock_age: Array, maturity: Array, step: Array) -> Array:
    """Return the order of the march. Mature fish go first, as they take their share of the immature store."""
    stage: Array = 24 * stock_age + 12 * (1 - maturity) + step
    return stage


class Factors:
    """The rates of each cell of a season, each as a factor times a coefficient.

    `factor` and `coefficient` have a column for each cell, and four rows: landed; killed in proportion to the short
    share; dropped off; and the part of the second that a steep rise in that share adds. Tails and blends are numbered
    afresh in each stage, which keeps those in use within the processor's first cache.
    """

    def __init__(self, season: Season, fit: Calibration, inputs: Floats, varied: Sequence[Key]) -> None:
        coast, cells, origin = season.coast, season.coast.cells, season.origin
        slots = 12 * len(coast.fisheries)
        self._parts: list[list[tuple[int, bool]]] = [[]]  # of each product; the first is always 1
        self._product = np.zeros(slots, np.intp)
        self.recruit_product = np.zeros(len(coast.stocks.shares), np.intp)
        self._limit_setting, self._closure_setting = np.full((2, slots), -1)
        self._trace(season, varied)
        inputs = inputs.copy()
        effort, limit, closed = inputs[: 3 * slots].reshape(3, slots)
        closed[self._closure_setting >= 0] = 0  # the setting decides
        limit_group, group_arguments = self._varied_groups(season, limit, closed > 0)

        run, was, kind = season.simulate(inputs), fit.sublegal[origin], cells.kind[origin]
        moved = limit_group >= 0
        rise = np.where(
            moved, MONTHLY.doubtful_rise * was < 1, (run.sublegal - was) * (run.sublegal > MONTHLY.doubtful_rise * was)
        )
        shares = (
            np.where(moved, 1, run.legal) * (kind == CATCH),
            np.where(moved, 1, run.sublegal) * fit.sublegal_mortality[origin],
            cells.drop_off[origin],
            rise * (kind == RATIO),
        )
        self.coefficient: Floats = np.array(shares) * (effort * (1 - closed))[season.slot]
        self.factor: Array = np.tile(self._product[season.slot], (4, 1))

        place = cells.stock_age[origin], cells.maturity[origin], season.step
        stage = stage_of(*place)
        row, cell = np.nonzero((self.coefficient > 0) & moved & (np.arange(4) != DROPPED_ROW)[:, None])
        tail, first = group(stage[cell], limit_group[cell])
        first = cell[first]
        self.tail_stage = stage[first]
        tail_factor = len(self._parts) + MONTHLY.factors_per_tail * _place_in_stage(self.tail_stage)
        product, base = self.factor[row, cell], np.where(row == DOUBTFUL_ROW, was[cell], 0.0)
        tail_product = _usual_products(tail, product, row == LANDED_ROW, len(first))
        at = tuple(column[first] for column in place)
        tails = {
            "tails": MONTHLY.table("tail_", limit_group=limit_group[first], product=tail_product, factor=tail_factor),
            "tail_mean": fit.mean[at],
            "tail_per_sd": 1 / fit.sd[at],
        }

        ready = (product == tail_product[tail]) & (base == 0)
        sublegal = np.where(ready, MONTHLY.scaled_sublegal_offset, MONTHLY.sublegal_offset)
        share = tail_factor[tail] + np.where(row == LANDED_ROW, MONTHLY.scaled_legal_offset, sublegal)
        self.factor[row, cell] = share
        blended = ~ready & ((product > 0) | (base > 0))
        row, cell, product, share, base = (column[blended] for column in (row, cell, product, share, base))
        blend, first = group(stage[cell], base > 0, share, product, base)
        self.blend_stage = stage[cell[first]]
        unused = int(tail_factor.max(initial=len(self._parts))) + MONTHLY.factors_per_tail
        blend_factor = unused + _place_in_stage(self.blend_stage)
        self.factor[row, cell] = blend_factor[blend]
        blends = {
            "blends": MONTHLY.table("blend_", product=product[first], share=share[first], factor=blend_factor),
            "blend_bases": base[first],
        }

        self.count = int(blend_factor.max(initial=unused)) + 1
        setting, closes = np.array([part for listed in self._parts for part in listed], np.int32).reshape(-1, 2).T
        #: As the kernel takes them.
        self.arguments: dict[str, Array] = {
            "product_ends": ends([len(listed) for listed in self._parts]),
            "product_parts": MONTHLY.table("part_", setting=setting, closes=closes),
            "recruits": fit.recruits(coast, inputs),
            **group_arguments,
            **tails,
            **blends,
        }

    def _trace(self, season: Season, varied: Sequence[Key]) -> None:
        """Find the product of each slot and substock, and the last setting of each slot's limit and closure."""
        for setting, key in enumerate(varied):
            at = targets(season, key) - season.coast.offsets[key.name]
            if key.name in ("effort", "recruitment"):
                self._extend(self._product if key.name == "effort" else self.recruit_product, at, (setting, False))
            else:
                {"size_limit": self._limit_setting, "closed": self._closure_setting}[key.name][at] = setting
        for setting in np.unique(self._closure_setting[self._closure_setting >= 0]).tolist():
            self._extend(self._product, np.flatnonzero(self._closure_setting == setting), (setting, True))

    def _extend(self, product: Array, at: Array, part: tuple[int, bool]) -> None:
        """Give the items `at` one more part in their product."""
        old = product[at].tolist()
        new = {number: len(self._parts) + position for position, number in enumerate(dict.fromkeys(old))}
        product[at] = [new[number] for number in old]
        self._parts += [[*self._parts[number], part] for number in new]

    def _varied_groups(self, season: Season, limits: Floats, shut: Array) -> tuple[Array, dict[str, Array]]:
        """Number the limit groups that the settings move. Returns that of each cell, or -1, and their parts."""
        groups = season.limit_groups
        limit_group, slot = np.repeat(np.arange(len(groups.own)), np.diff(groups.ends)), groups.slots
        limit = self._limit_setting[slot]
        closure = np.where(groups.own[limit_group], -1, self._closure_setting[slot])  # closed, it has no effort anyway
        wanted = ~shut[slot] & np.isin(limit_group, limit_group[~shut[slot] & ((limit >= 0) | (closure >= 0))])
        parts: dict[int, list[tuple[float, ...]]] = {}
        columns = limit_group, limit, closure, np.where(limit < 0, limits[slot], 0)
        for number, *part in zip(*(column[wanted].tolist() for column in columns), strict=True):
            parts.setdefault(number, []).append(tuple(part))
        distinct: dict[tuple[tuple[float, ...], ...], int] = {}
        numbers = np.full(len(groups.own), -1)
        numbers[list(parts)] = [distinct.setdefault(tuple(listed), len(distinct)) for listed in parts.values()]
        limit, closure, fixed = np.array([part for listed in distinct for part in listed]).reshape(-1, 3).T
        return numbers[groups.of_cell], {
            "group_ends": ends([len(listed) for listed in distinct]),
            "group_members": MONTHLY.table("member_", limit_setting=limit, closure_setting=closure),
            "member_limits": fixed.copy(),
        }


def _usual_products(tail: Array, product: Array, legal: Flags, tails: int) -> Array:
    """Choose the product that each tail applies itself: the only one that its legal share is needed with, or else 1."""
    usual = np.zeros(tails, np.intp)
    np.maximum.at(usual, tail, product)
    usual[tail[legal]] = product[legal]
    usual[tail[legal & (product != usual[tail])]] = 0
    return usual


def _place_in_stage(stages: Array) -> Array:
    return np.arange(len(stages)) - np.searchsorted(stages, stages)
