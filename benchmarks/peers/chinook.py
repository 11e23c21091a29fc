"""The Chinook Model in NumPy and in Numba, for natural stocks under effort multipliers and unforced ceilings.

Both return landed catch, incidental deaths and spawners, summed over the years. Both scale down deaths that exceed a
cohort, solve the ceilings to 1e-10, and find the preterminal sums that do not depend on a ceiling once a year.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

SURVIVAL = np.array([0.5, 0.6, 0.7, 0.8, 0.9])
TOLERANCE = 1e-10


class Case(NamedTuple):
    """A model. Ages are 2 to 5."""

    years: int
    start: np.ndarray  # (stock, age)
    maturation: np.ndarray  # (stock, age)
    rate: np.ndarray  # (stock, age, fishery)
    terminal: np.ndarray  # (stock, age, fishery)
    pnv: np.ndarray  # (age, fishery)
    release: np.ndarray  # (fishery)
    dropoff: np.ndarray  # (fishery)
    alpha: np.ndarray  # (stock)
    goal: np.ndarray  # (stock)
    first_ceiling: int  # the index of the first year with ceilings


def _production(case):
    """Return beta, and r, the adults per age-1 fish."""
    aeq = case.maturation[:, 3]
    for a in (2, 1, 0):
        aeq = case.maturation[:, a] + (1 - case.maturation[:, a]) * SURVIVAL[a + 2] * aeq
    return case.goal / (0.5 - 0.07 * case.alpha), SURVIVAL[0] * SURVIVAL[1] * aeq


class _Phase:
    """One phase for a whole batch, as matrix products. Abundance is (stock, evaluation, age)."""

    def __init__(self, case, cells):
        self.case = case
        self.legal = cells * (1 - case.pnv)
        self.small = cells * case.pnv
        self.caught = case.rate * self.legal
        self.caught_t, self.small_t = (np.ascontiguousarray(a.transpose(0, 2, 1)) for a in (self.caught, self.small))

    def survey(self, z):
        by_stock = z @ self.caught
        self.z, self.present = z, by_stock > 0
        legal = np.einsum("snf,snf->nf", z @ self.legal, self.present)
        self.meeting = by_stock.sum(axis=0) / np.where(legal > 0, legal, 1)

    def fish(self, effort):
        """Return the landed catch by fishery, and the deaths by cohort."""
        shaken = self.present * (effort * self.meeting * (self.case.release + self.case.dropoff))
        loss = (effort * (1 + self.case.dropoff)) @ self.caught_t + shaken @ self.small_t
        exposed = self.z / np.maximum(loss, 1)
        return np.tensordot(exposed, self.caught, ([0, 2], [0, 1])) * effort, exposed * loss


def with_numpy(case, effort, ceiling, block=64):
    """`effort` and `ceiling` are (evaluation, fishery). Blocks keep the arrays in the cache."""
    parts = [_numpy_block(case, effort[i : i + block], ceiling[i : i + block]) for i in range(0, len(effort), block)]
    return np.concatenate(parts, axis=1)


def _numpy_block(case, effort, ceiling):
    beta, r = (column[:, None] for column in _production(case))
    alpha, maturation = case.alpha[:, None], case.maturation[:, None]
    ocean, inside = _Phase(case, ~case.terminal), _Phase(case, case.terminal)
    n = np.repeat(case.start[:, None], len(effort), axis=1)
    young, totals = n[..., 0] / SURVIVAL[0], np.zeros((3, len(effort)))
    for year in range(case.years):
        ocean.survey(n * SURVIVAL[1:])
        k = np.ones_like(effort)
        while True:
            catch, at_sea = ocean.fish(effort * k)
            left = np.maximum(ocean.z - at_sea, 0)
            inside.survey(left * maturation)
            more, in_run = inside.fish(effort * k)
            catch += more
            new = np.minimum(k * ceiling / np.maximum(catch, 1e-300), 1)
            if year < case.first_ceiling or np.abs(new - k).max() <= TOLERANCE:
                break
            k = new
        spawners = np.maximum(inside.z - in_run, 0)[..., 1:].sum(axis=2)
        landed = catch.sum(axis=1)
        totals += landed, (at_sea + in_run).sum(axis=(0, 2)) - landed, spawners.sum(axis=0)
        n = np.concatenate([young[..., None] * SURVIVAL[0], (left - inside.z)[..., :3]], axis=2)
        spawners = np.minimum(spawners, beta / alpha)
        young = spawners * np.exp(alpha * (1 - spawners / beta)) / r
    return totals


def _pairs(case, cells):
    """List the (fishery, stock) pairs that catch fish in a phase, with h PV, PV and PNV by age."""
    fishery, stock = np.nonzero((case.rate * cells).any(axis=1).T)
    legal, small = ((cells * share)[stock, :, fishery] for share in (1 - case.pnv, case.pnv))
    first = np.searchsorted(fishery, np.arange(len(case.release) + 1))
    return first, stock.astype(np.uint32), np.ascontiguousarray([case.rate[stock, :, fishery] * legal, legal, small])


def with_numba(case, effort, ceiling):
    """The same, one evaluation at a time, over only the pairs that catch fish."""
    return _project(
        case, _pairs(case, ~case.terminal), _pairs(case, case.terminal), *_production(case), effort, ceiling
    )


@njit(fastmath={"contract", "reassoc"}, error_model="numpy")
def _survey(pairs, z, present, meeting):
    first, stock, table = pairs
    for f in range(len(meeting)):
        catch = legal = 0.0
        for p in range(first[f], first[f + 1]):
            take = pool = 0.0
            for a in range(4):
                take += z[stock[p], a] * table[0, p, a]
                pool += z[stock[p], a] * table[1, p, a]
            present[p] = take > 0
            catch += take
            legal += pool * present[p]
        meeting[f] = catch / legal if legal > 0 else 0.0


@njit(fastmath={"contract", "reassoc"}, error_model="numpy")
def _add_deaths(case, pairs, chosen, effort, present, meeting, loss):
    first, stock, table = pairs
    for f in chosen:
        landed = effort[f] * (1 + case.dropoff[f])
        shaken = effort[f] * meeting[f] * (case.release[f] + case.dropoff[f])
        for p in range(first[f], first[f + 1]):
            for a in range(4):
                loss[stock[p], a] += table[0, p, a] * landed + table[2, p, a] * shaken * present[p]


@njit(fastmath={"contract", "reassoc"}, error_model="numpy")
def _settle(z, loss, exposed, left):
    for s in range(len(z)):
        for a in range(4):
            exposed[s, a] = z[s, a] / max(loss[s, a], 1.0)
            left[s, a] = z[s, a] * (1 - min(loss[s, a], 1.0))


@njit(fastmath={"contract", "reassoc"}, error_model="numpy")
def _landed(pairs, f, exposed):
    first, stock, table = pairs
    catch = 0.0
    for p in range(first[f], first[f + 1]):
        for a in range(4):
            catch += exposed[stock[p], a] * table[0, p, a]
    return catch


@njit(error_model="numpy")
def _project(case, ocean, inside, beta, r, efforts, ceilings):
    totals, every = np.zeros((3, len(efforts))), np.arange(efforts.shape[1])
    x, run, free, loss, at_sea, in_run, left, escaped = np.zeros((8, len(beta), 4))
    sea_present, run_present = np.zeros(len(ocean[1])), np.zeros(len(inside[1]))
    sea_meeting, run_meeting, effort, new = np.zeros((4, len(every)))
    for i in range(len(efforts)):
        n, young = case.start.copy(), case.start[:, 0] / SURVIVAL[0]
        with_ceiling, without = every[np.isfinite(ceilings[i])], every[~np.isfinite(ceilings[i])]
        for year in range(case.years):
            limited, others = (with_ceiling, without) if year >= case.first_ceiling else (every[:0], every)
            np.multiply(n, SURVIVAL[1:], x)
            effort[:], free[:] = efforts[i], 0.0
            _survey(ocean, x, sea_present, sea_meeting)
            _add_deaths(case, ocean, others, effort, sea_present, sea_meeting, free)
            while True:
                np.add(free, 0.0, loss)
                _add_deaths(case, ocean, limited, effort, sea_present, sea_meeting, loss)
                _settle(x, loss, at_sea, left)
                np.multiply(left, case.maturation, run)
                loss[:] = 0.0
                _survey(inside, run, run_present, run_meeting)
                _add_deaths(case, inside, every, effort, run_present, run_meeting, loss)
                _settle(run, loss, in_run, escaped)
                moved = 0.0
                for f in limited:
                    new[f] = min(
                        ceilings[i, f] / (_landed(ocean, f, at_sea) + _landed(inside, f, in_run)), efforts[i, f]
                    )
                    moved = max(moved, abs(new[f] - effort[f]) / efforts[i, f])
                if moved <= TOLERANCE:
                    break
                for f in limited:
                    effort[f] = new[f]
            landed = 0.0
            for f in every:
                landed += effort[f] * (_landed(ocean, f, at_sea) + _landed(inside, f, in_run))
            totals[0, i] += landed
            totals[1, i] += x.sum() - left.sum() + run.sum() - escaped.sum() - landed
            for s in range(len(beta)):
                spawners = escaped[s, 1] + escaped[s, 2] + escaped[s, 3]
                totals[2, i] += spawners
                n[s, 0] = young[s] * SURVIVAL[0]
                for a in range(3):
                    n[s, a + 1] = left[s, a] - run[s, a]
                spawners = min(spawners, beta[s] / case.alpha[s])
                young[s] = spawners * np.exp(case.alpha[s] * (1 - spawners / beta[s])) / r[s]
    return totals
