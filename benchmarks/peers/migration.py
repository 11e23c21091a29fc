"""The Selective Fishery Model in Numba and in NumPy, as a capable user would write it.

Both read the example's tables themselves. Each works out the hooked share once for a region and week, keeps the
dispersal as a sparse list, and skips what is empty.
"""

from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd

BLOCK = 128


class Arrays(NamedTuple):
    """A model. The last region is escapement."""

    initial: np.ndarray  # (cohort, region)
    marked: np.ndarray  # (cohort,), 0 or 1
    survival: float
    rate: np.ndarray  # (step, fishery): q E
    region: np.ndarray  # (fishery,)
    kept: np.ndarray  # (mark, fishery)
    lost: np.ndarray  # (mark, fishery): induced deaths for each fish hooked
    first_move: np.ndarray  # by (step, cohort, region), flat, and the end
    move_to: np.ndarray
    move_share: np.ndarray


def read(folder: Path, first: int, last: int) -> Arrays:
    """Read a model that is laid out as the example selective-coho is."""
    initial, fishing, moves = (pd.read_csv(folder / f"{name}.csv") for name in ("initial", "fishing", "migration"))
    regions = list(pd.read_csv(folder / "regions.csv")["region"])
    fish = initial.pivot_table("number", ["stock", "mark"], "region").reindex(columns=regions).fillna(0.0)
    steps = np.arange(first, last + 1)[:, None]
    is_open = (steps >= fishing["step"].to_numpy()) & (steps <= fishing["last_step"].to_numpy())
    kept = np.where(fishing["mark_selective"] == "yes", [fishing["unmarked_kept"], 1 - fishing["marked_released"]], 1)
    shares = np.zeros((len(steps), len(fish), len(regions), len(regions)))
    for stock, origin, target, step, end, rate in moves.fillna({"last_step": moves["step"]}).to_numpy():
        cohorts = fish.index.get_level_values("stock") == stock
        shares[step - first : int(end) - first + 1, cohorts, regions.index(origin), regions.index(target)] = rate
    shares = shares.reshape(-1, len(regions))
    cell, target = np.nonzero(shares)
    return Arrays(
        np.ascontiguousarray(fish),
        np.array(fish.index.get_level_values("mark") == "marked", int),
        1 - pd.read_csv(folder / "mortality.csv")["rate"][0],
        is_open * (fishing["effort"] * fishing["catchability"]).to_numpy(),
        np.array([regions.index(name) for name in fishing["region"]]),
        kept,
        fishing["release_mortality"].fillna(0).to_numpy() * (1 - kept) + fishing["drop_off"].to_numpy(),
        np.searchsorted(cell, np.arange(len(shares) + 1)),
        target,
        shares[cell, target],
    )


@numba.njit(fastmath=True, error_model="numpy")
def one_at_a_time(m: Arrays, effort: np.ndarray) -> np.ndarray:
    """Return landed, induced and escapement for efforts by (fishery, scenario), with the scenarios outermost."""
    cohorts, regions = m.initial.shape
    out = np.zeros((3, effort.shape[1]))
    fish, after = np.empty((cohorts, regions)), np.empty((cohorts, regions))
    total, kept, lost = np.empty(regions), np.empty((2, regions)), np.empty((2, regions))
    for s in range(effort.shape[1]):
        fish[:] = m.initial
        landed = induced = escaped = 0.0
        for t in range(len(m.rate)):
            total[:], kept[:], lost[:], after[:] = 0.0, 0.0, 0.0, 0.0
            for f in range(len(m.region)):
                if m.rate[t, f] > 0:
                    r, rate = m.region[f], m.rate[t, f] * effort[f, s]
                    total[r] += rate
                    for k in range(2):
                        kept[k, r] += rate * m.kept[k, f]
                        lost[k, r] += rate * m.lost[k, f]
            for r in range(regions):
                if total[r] > 0:
                    total[r] = (1 - np.exp(-total[r])) / total[r]
            for c in range(cohorts):
                for r in range(regions - 1):
                    if fish[c, r] > 0:
                        n = fish[c, r] * m.survival
                        a, b = n * total[r] * kept[m.marked[c], r], n * total[r] * lost[m.marked[c], r]
                        landed, induced, n = landed + a, induced + b, n - a - b
                        cell, staying = (t * cohorts + c) * regions + r, 1.0
                        for j in range(m.first_move[cell], m.first_move[cell + 1]):
                            after[c, m.move_to[j]] += n * m.move_share[j]
                            staying -= m.move_share[j]
                        after[c, r] += n * staying
                escaped += after[c, regions - 1]
            fish, after = after, fish
        out[0, s], out[1, s], out[2, s] = landed, induced, escaped
    return out


@numba.njit(fastmath=True, error_model="numpy")
def in_blocks(m: Arrays, effort: np.ndarray) -> np.ndarray:
    """The same with blocks of scenarios innermost, which LLVM vectorises. Their number is a multiple of BLOCK."""
    cohorts, regions = m.initial.shape
    out = np.zeros((3, effort.shape[1]))
    fish, after = np.zeros((cohorts, regions, BLOCK)), np.zeros((cohorts, regions, BLOCK))
    total, kept, lost = np.empty((regions, BLOCK)), np.empty((2, regions, BLOCK)), np.empty((2, regions, BLOCK))
    left, landed, induced = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    for first in range(0, effort.shape[1], BLOCK):
        used = m.initial > 0
        for c in range(cohorts):
            for r in range(regions):
                fish[c, r], after[c, r] = m.initial[c, r], 0.0
        landed[:], induced[:] = 0.0, 0.0
        for t in range(len(m.rate)):
            total[:], kept[:], lost[:] = 0.0, 0.0, 0.0
            for f in range(len(m.region)):
                if m.rate[t, f] > 0:
                    r, here = m.region[f], effort[f, first : first + BLOCK]
                    for i in range(BLOCK):
                        total[r, i] += m.rate[t, f] * here[i]
                    for k in range(2):
                        a, b = m.rate[t, f] * m.kept[k, f], m.rate[t, f] * m.lost[k, f]
                        for i in range(BLOCK):
                            kept[k, r, i] += a * here[i]
                            lost[k, r, i] += b * here[i]
            for r in range(regions):
                for i in range(BLOCK):
                    if total[r, i] > 0:
                        total[r, i] = (1 - np.exp(-total[r, i])) / total[r, i]
            for c in range(cohorts):
                k = m.marked[c]
                for r in range(regions - 1):
                    if not used[c, r]:
                        continue
                    for i in range(BLOCK):
                        n = fish[c, r, i] * m.survival
                        a, b = n * total[r, i] * kept[k, r, i], n * total[r, i] * lost[k, r, i]
                        landed[i] += a
                        induced[i] += b
                        left[i], fish[c, r, i] = n - a - b, 0.0
                    cell, staying = (t * cohorts + c) * regions + r, 1.0
                    for j in range(m.first_move[cell], m.first_move[cell + 1]):
                        to, share = m.move_to[j], m.move_share[j]
                        used[c, to], staying = True, staying - share
                        for i in range(BLOCK):
                            after[c, to, i] += left[i] * share
                    for i in range(BLOCK):
                        after[c, r, i] += left[i] * staying
            fish, after = after, fish
        out[0, first : first + BLOCK], out[1, first : first + BLOCK] = landed, induced
        for c in range(cohorts):
            out[2, first : first + BLOCK] += fish[c, regions - 1] + after[c, regions - 1]
    return out


def replicates(m: Arrays, count: int, seed: int) -> np.ndarray:
    """Return landed, induced and escapement for stochastic replicates, each draw vectorised across them."""
    rng = np.random.default_rng(seed)
    cohorts, regions = m.initial.shape
    fish = np.repeat(m.initial.astype(np.int64)[..., None], count, axis=2)
    out = np.zeros((3, count))
    for t, rates in enumerate(m.rate):
        after = np.zeros_like(fish)
        for c, r in np.argwhere(fish[:, :-1].any(axis=2)):
            n = rng.binomial(fish[c, r], m.survival)
            if len(here := np.flatnonzero((m.region == r) & (rates > 0))):
                hooked = -np.expm1(-rates[here].sum()) * rates[here] / rates[here].sum()
                deaths = np.concatenate([hooked * m.kept[m.marked[c], here], hooked * m.lost[m.marked[c], here]])
                drawn = rng.multinomial(n, [*deaths, 1 - deaths.sum()])
                out[:2] += drawn[:, :-1].reshape(count, 2, -1).sum(axis=2).T
                n = drawn[:, -1]
            cell = (t * cohorts + c) * regions + r
            moves = slice(m.first_move[cell], m.first_move[cell + 1])
            if len(shares := m.move_share[moves]):
                drawn = rng.multinomial(n, [*shares, 1 - shares.sum()])
                after[c, m.move_to[moves]] += drawn[:, :-1].T
                n = drawn[:, -1]
            after[c, r] += n
        out[2] += after[:, -1].sum(axis=0)
        fish = after
    return out
