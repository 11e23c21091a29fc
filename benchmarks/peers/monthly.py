"""The monthly simulation in Numba and in NumPy, on sparse arrays, each scenario on its own.

Both start from the tables of `calibrate`, take an effort and a size limit for each fishery, and return landed, yield,
value, induced and escapement. Substocks share the legal share of their stock, and where the limits do not vary it is
computed beforehand. They cover what the benchmark's coast needs: natural deaths first, and induced deaths as ratios.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
from scipy.special import ndtr

from tests.models.monthly.coasts import MONTHS

ALL_RELEASED = -1  # in place of the fishery whose limit applies


class Arrays(NamedTuple):
    """A cell is a stock, age, maturity, month and limit; a link is a rate of one substock in one fishery."""

    recruits: np.ndarray  # by substock
    maturing: np.ndarray  # by substock and age
    survival: np.ndarray  # by substock, age and maturity
    escaping: np.ndarray  # by substock, age, maturity and month
    last_month: np.ndarray  # by substock and age
    first_link: np.ndarray  # of each substock, age, maturity and month
    node: np.ndarray  # by link
    cell: np.ndarray
    fishery: np.ndarray
    rate: np.ndarray
    lands: np.ndarray
    weight: np.ndarray
    value: np.ndarray
    exposed: np.ndarray  # the legal or short share in calibration
    ruled_by: np.ndarray  # by cell
    mean: np.ndarray
    per_sd: np.ndarray


def prepare(coast: dict, tables: dict[str, pd.DataFrame], fisheries: list[str]) -> Arrays:
    """Lay out a generated coast and its calibration."""
    frames = {name: pd.DataFrame(rows) for name, rows in coast.items() if name != "model"}
    substocks = tables["recruits"][["stock", "substock"]].reset_index(names="number")
    youngest, ages = frames["life"].age.min(), frames["life"].age.nunique()
    shape = (len(substocks), ages, 2, 12)

    def located(table: pd.DataFrame) -> tuple[pd.DataFrame, tuple]:
        table = table.merge(substocks)
        mature = (table.maturity == "mature").astype(int) if "maturity" in table else None
        return table, (table.number, table.age - youngest, mature, table.month - 1 if "month" in table else None)

    maturing, survival, escaping = np.ones(shape[:2]), np.ones(shape[:3]), np.zeros(shape)
    last_month = np.full(shape[:2], -1)
    table, at = located(tables["maturation"])
    maturing[at[:2]] = table.maturing
    table, at = located(frames["life"])
    survival[at[:3]] = (1 - table.annual_mortality) ** (1 / 12)
    table, at = located(tables["abundance"].query("maturity == 'mature'"))
    np.maximum.at(last_month, at[:2], at[3])
    table, at = located(tables["rates"].query("kind == 'escapement'"))
    np.add.at(escaping, at, table.rate)

    links, at = located(tables["rates"].query("kind != 'escapement'"))
    links = _with_prices(links.assign(node=np.ravel_multi_index(at, shape)), frames).sort_values("node")
    links["ruled_by"] = _ruling_fisheries(links, frames, fisheries)
    fish = ["stock", "age", "maturity"]
    cells = links[[*fish, "month", "ruled_by"]].drop_duplicates().reset_index(drop=True).reset_index(names="cell")
    links = links.merge(cells, how="left")
    cells = cells.merge(frames["life"], how="left").merge(frames["stocks"], how="left")
    mean = cells[MONTHS].to_numpy()[cells.cell, cells.month - 1]
    along = (mean - cells.short_length) / (cells.long_length - cells.short_length)
    per_sd = 1 / (cells.short_sd + along * (cells.long_sd - cells.short_sd))
    columns = (
        *(tables["recruits"].recruits, maturing, survival, escaping, last_month),
        np.searchsorted(links.node, np.arange(escaping.size + 1)),
        *(links.node, links.cell, pd.Index(fisheries).get_indexer(links.fishery), links.rate, links.kind == "landed"),
        *(links.weight, links.value, links.share_exposed, cells.ruled_by, mean, per_sd),
    )
    return Arrays(*map(np.array, columns))


def _with_prices(links: pd.DataFrame, frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    catch = frames["catch"].assign(pounds=lambda rows: rows.number * rows.weight).query("number > 0")
    pooled = catch.groupby(["stock", "age", "maturity", "month", "fishery"], as_index=False)[["number", "pounds"]].sum()
    pooled = pooled.assign(weight=pooled.pounds / pooled.number).drop(columns=["number", "pounds"])
    prices = frames["prices"].astype({"min_weight": float}).sort_values("min_weight")
    priced = pd.merge_asof(
        pooled.assign(reached=pooled.weight + 1e-9).sort_values("reached"),
        prices,
        left_on="reached",
        right_on="min_weight",
        by="fishery",
    )
    priced["value"] = priced.price.fillna(0) * priced.weight.where(priced.per == "weight", 1)
    return links.merge(priced.assign(kind="landed"), how="left").fillna({"weight": 0, "value": 0})


def _ruling_fisheries(links: pd.DataFrame, frames: dict[str, pd.DataFrame], fisheries: list[str]) -> list[int]:
    species = dict(zip(frames["stocks"].stock, frames["stocks"].species, strict=True))
    fleet = {row.fishery: (row.area, row.gear, row.participant) for row in frames["fisheries"].itertuples()}
    target = dict(zip(frames["fisheries"].fishery, frames["fisheries"].species, strict=True))
    open_to = {
        (fleet[row.fishery], target[row.fishery], month): fisheries.index(row.fishery)
        for row in frames["seasons"].itertuples()
        for month in range(int(row.opens[:2]), int(row.closes[:2]) + 1)
    }
    wanted = zip(links.fishery, links.stock, links.month, strict=True)
    return [open_to.get((fleet[name], species[stock], month), ALL_RELEASED) for name, stock, month in wanted]


@numba.njit(fastmath=True, error_model="numpy")
def numba_runs(efforts: np.ndarray, limits: np.ndarray, a: Arrays) -> np.ndarray:
    """Run each row of `efforts` and `limits`. With no rows of limits, they stay as calibrated."""
    totals = np.zeros((len(efforts), 5))
    rate = a.rate * a.exposed
    legal, short = np.zeros(len(a.mean)), np.ones(len(a.mean))
    for run in range(len(efforts)):
        effort = efforts[run]
        if len(limits):
            for cell in range(len(a.mean)):
                if a.ruled_by[cell] >= 0:
                    z = (limits[run, a.ruled_by[cell]] - a.mean[cell]) * a.per_sd[cell]
                    tail = 0.5 * math.erfc(abs(z) * math.sqrt(0.5))
                    legal[cell], short[cell] = (tail, 1 - tail) if z > 0 else (1 - tail, tail)
            for link in range(len(rate)):
                rate[link] = a.rate[link] * (legal[a.cell[link]] if a.lands[link] else short[a.cell[link]])
        landed = pounds = value = induced = escaped = 0.0
        for substock in range(len(a.recruits)):
            fish = a.recruits[substock]
            for age in range(a.maturing.shape[1]):
                entering = fish
                for mature in (1, 0):
                    fish = entering * (a.maturing[substock, age] if mature else 1 - a.maturing[substock, age])
                    survival = a.survival[substock, age, mature]
                    for month in range(12 if fish > 0 else 0):
                        node = ((substock * a.maturing.shape[1] + age) * 2 + mature) * 12 + month
                        total = caught = weighed = sold = 0.0
                        for link in range(a.first_link[node], a.first_link[node + 1]):
                            part = rate[link] * effort[a.fishery[link]]
                            total += part
                            caught += part * a.lands[link]
                            weighed += part * a.weight[link]
                            sold += part * a.value[link]
                        exposed = fish * survival / max(total, survival)
                        landed += caught * exposed
                        pounds += weighed * exposed
                        value += sold * exposed
                        induced += (total - caught) * exposed
                        left = fish * max(survival - total, 0.0)
                        spawners = min(fish * a.escaping[substock, age, mature, month], left)
                        if mature and month == a.last_month[substock, age]:
                            spawners = left
                        escaped += spawners
                        fish = left - spawners
        totals[run] = landed, pounds, value, induced, escaped
    return totals


def numpy_runs(efforts: np.ndarray, limits: np.ndarray, a: Arrays) -> np.ndarray:
    """The same, with each scenario's links and substocks as whole arrays, and no loop over ages or months."""
    totals = np.zeros((len(efforts), 5))
    rate = a.rate * a.exposed
    worth = np.stack([a.lands, a.weight, a.value, ~a.lands])
    survival = a.survival[..., None]
    escaping = a.escaping.copy()
    escaping[:, :, 1][np.arange(12) == a.last_month[..., None]] = 1
    split = np.stack([1 - a.maturing, a.maturing], axis=-1)
    side = a.cell + len(a.mean) * ~a.lands
    for run, effort in enumerate(efforts):
        if len(limits):
            z = (np.where(a.ruled_by >= 0, limits[run][a.ruled_by], np.inf) - a.mean) * a.per_sd
            tail = ndtr(-np.abs(z))
            rate = a.rate * np.concatenate([np.where(z > 0, tail, 1 - tail), np.where(z > 0, 1 - tail, tail)])[side]
        part = rate * effort[a.fishery]
        total = np.bincount(a.node, part, escaping.size).reshape(escaping.shape)
        left = np.maximum(survival - total, 0)
        spawning = np.minimum(escaping, left)
        through = np.cumprod(left - spawning, axis=-1)
        entering = np.cumprod(np.column_stack([a.recruits, (split[..., 0] * through[:, :, 0, -1])[:, :-1]]), axis=1)
        fish = np.concatenate([np.ones((*split.shape, 1)), through[..., :-1]], axis=-1)
        fish *= (entering[..., None] * split)[..., None]
        exposed = fish * survival / np.maximum(total, survival)
        totals[run, :4] = worth @ (part * exposed.ravel()[a.node])
        totals[run, 4] = np.vdot(fish, spawning)
    return totals
