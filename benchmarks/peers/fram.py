"""A Chinook run of FRAM in dense NumPy and in sparse Numba.

Both are given the legal shares ready-made, at the base limits and at the run's, and return only landed catch and
escapement. They cover the flags of the stored runs: not non-retention flag 1, nor the scaler of 0.99.
"""

from types import SimpleNamespace

import numba
import numpy as np

from tests.models.fram.reference import NON_SELECTIVE, SELECTIVE, Reference, dense

# The rules of a fishery in a step, in the order of the last axis of `rules`.
_RULES = ("quota", "msf_quota", "amount", "msf_amount", "pi", "i", "h", "h_legal", "delta", "j", "k_odd", "k_even")
_RULES += ("flag", "c1", "c2", "c3", "c4", "terminal")


def prepare(tables: dict) -> SimpleNamespace:
    """Return dense arrays over (step, fishery, stock, age)."""
    ref = Reference(tables)
    stocks, _, fisheries, _ = (size - 1 for size in ref.B.shape)
    yearlings = np.isin(np.arange(1, stocks + 1), [9, 10, 11, 12, 15, 16, 27, 28, 33, 34, 49, 50])
    rates, rules = np.zeros((2, 6, 4, fisheries, stocks, 4)), np.zeros((4, fisheries, len(_RULES)))
    for (f, t), row in ref.scalers.items():
        b, u = (ref.R[1:, f, t, None] * array[1:, 2:, f, t] for array in (ref.B, ref.U))
        y = np.ones_like(b)
        y[yearlings, 0] = t in (2, 3)
        base = ref.base_limit[f, t]
        for last, limit in enumerate((base, ref.limit[f, t])):
            p, p0 = (ref.legal_share(size, f, t)[1:, 2:] for size in (limit, base))
            rates[last, :, t - 1, f - 1] = (  # e and u, each without and with A; then those for non-retention
                b * np.minimum(p, p0) if limit < base else b * p,
                u * (p - p0) * (limit < base),
                b * (p0 - p) * (limit > base),
                u * (1 - p0) if limit > base else u * (1 - p) * y,
                b * p,
                u * (1 - p) * y,
            )
        plain, selective = NON_SELECTIVE.get(row.FisheryFlag), SELECTIVE.get(row.FisheryFlag)
        fished, h = ref.has_rates[f, t], ref.h[f, t]
        rules[t - 1, f - 1, :12] = (
            plain == "quota",
            selective == "quota",
            fished * {"scaler": row.FisheryScaleFactor, "quota": row.Quota, None: 0}[plain],
            fished * {"scaler": row.MSFFisheryScaleFactor, "quota": row.MSFQuota, None: 0}[selective],
            *(ref.pi[f], ref.i[f, t], h, h / 2 if f >= 36 and "Sport" in ref.titles[f] else h),
            *(row.MarkReleaseRate, row.MarkIncidentalRate, row.UnMarkMisIDRate, 1 - row.MarkMisIDRate),
        )
        if c := ref.cnr.get((f, t)):
            rules[t - 1, f - 1, 12:17] = c.NonRetentionFlag, c.CNRInput1, c.CNRInput2, c.CNRInput3, c.CNRInput4
    rules[..., -1] = ref.terminal[1:, 1:].T
    r = ref.r[1:]
    adjustment = dense(tables, "EncounterRateAdjustment", "aft", default=1.0)
    adjustment *= dense(tables, "SLRatio", "aft", "RunEncounterRateAdjustment", 1.0)
    again = [r[:, 2] >= 0, (r[:, 2] == 0) & (r[:, 3] > 0) & (r[:, 4] > 0), (r[:, 3] == 0) & (r[:, 4] > 0), r[:, 2] < 0]
    year = (
        ref.recruits[1:, 2:].copy(),
        np.column_stack(again),  # the ages that start step 4 from their recruits
        1 - ref.natural[2:, 1:].T.copy(),
        ref.maturation[1:, 2:, 1:].transpose(2, 0, 1).copy(),
        adjustment[2:, 1:, 1:].T.copy(),
        dense(tables, "SLRatio", "aft", "TargetRatio", -1.0)[2:, 1:, 1:].T.copy(),
    )
    step, fishery, stock, age = np.nonzero(rates.any(axis=(0, 1)))
    first = np.searchsorted(step * fisheries + fishery, np.arange(4 * fisheries + 1))
    cells = np.ascontiguousarray(rates[:, :, step, fishery, stock, age].transpose(0, 2, 1))
    stages = [[np.flatnonzero(rules[t, :, -1] == half) for half in (0, 1)] for t in range(4)]
    split = [[[np.ascontiguousarray(rates[last, :, t][:, f]) for f in stages[t]] for t in range(4)] for last in (0, 1)]
    sparse = (first, (4 * stock + age).astype(np.uint32), cells)
    return SimpleNamespace(rules=rules, year=year, stages=stages, split=split, sparse=sparse)


def _over(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.divide(a, b, out=np.zeros_like(b), where=b != 0)


def _dense_stage(n: np.ndarray, rates: np.ndarray, rules: np.ndarray, a: np.ndarray) -> tuple[np.ndarray, ...]:
    """The catch equations as they are written, for all the fisheries of a stage at once."""
    x = SimpleNamespace(**dict(zip(_RULES, rules.T[:, :, None, None], strict=True)))

    def total(cells: np.ndarray) -> np.ndarray:
        return cells.sum(axis=(1, 2), keepdims=True)

    small = n * a[:, None, :]
    e, u = n * rates[0] + small * rates[1], n * rates[2] + small * rates[3]
    e_met, u_met = n * rates[4], small * rates[5]
    k = np.where(np.arange(len(n))[:, None] % 2, x.k_even, x.k_odd)
    effort = np.where(x.quota, _over(x.pi * x.amount, total(e).clip(0)), x.amount)
    selective = np.where(x.msf_quota, _over(x.pi * x.msf_amount, total(e * k).clip(0)), x.msf_amount)
    plain, met = effort * e, selective * e
    landed = plain + k * met
    h = x.h * (total(landed) > 0)
    shakers, all_legal, all_sublegal = h * effort * u, total(e_met), total(u_met)
    days, together = (x.flag == 2) * _over(x.c1, x.c2), (x.flag == 4) * _over(x.c1, all_legal + all_sublegal)
    per_legal = x.pi * x.h_legal * ((x.flag == 3) * _over(x.c1, all_legal) + together)
    per_sublegal = x.pi * x.h * ((x.flag == 3) * (all_legal != 0) * _over(x.c2, all_sublegal) + together)
    deaths = landed + (x.i + days * x.h * x.c4) * plain + (1 + days * x.c3) * shakers + h * selective * u
    deaths += (x.delta * (1 - k) + x.j) * met + per_legal * e_met + per_sublegal * u_met
    legal = np.where(x.delta > 0, total(plain) + total(met), total(landed))
    return deaths.sum(axis=0), landed.sum(), _over(legal, (h > 0) * (effort + selective) * total(u))[:, 0]


def numpy_run(model: SimpleNamespace, fishery: int, effort: float) -> tuple[float, float]:
    """Run four passes, with the effort of one fishery multiplied."""
    recruits, again, survival, maturation, adjustment, targets = model.year
    rules, a = model.rules.copy(), adjustment.copy()
    rules[:, fishery - 1, 2:4] *= effort
    for last in (0, 0, 0, 1):
        alive, landed, escapement = recruits, 0.0, 0.0
        for t in range(4):
            if t == 3:
                alive = np.where(again, recruits, np.roll(alive, 1, axis=1))
            n = alive * survival[t]
            for half, f in enumerate(model.stages[t]):
                deaths, catch, factor = _dense_stage(n, model.split[last][t][half], rules[t, f], a[t, f])
                a[t, f] *= np.where((targets[t, f] >= 0) & (factor != 0), targets[t, f] * factor, 1)
                n, landed = n - deaths, landed + catch
                if half == 0:
                    alive, n = n * (1 - maturation[t]), n * maturation[t]
            escapement += n.sum()
    return landed, escapement


@numba.njit(error_model="numpy", fastmath={"contract"})
def _sparse_fishery(n, killed, cohorts, rates, rules, scale, a, targets):
    quota, msf_quota, amount, msf_amount, pi, i, h, h_legal, delta, j, k_odd, k_even = rules[:12]
    flag, c1, c2, c3, c4 = rules[12:17]
    all_e = kept = all_u = legal = sublegal = 0.0
    for cell in range(len(cohorts)):
        c = cohorts[cell]
        large, small = n[c], n[c] * a[c & 3]
        e = large * rates[cell, 0] + small * rates[cell, 1]
        all_e += e
        kept += e * (k_even if c & 4 else k_odd)
        all_u += large * rates[cell, 2] + small * rates[cell, 3]
        legal += large * rates[cell, 4]
        sublegal += small * rates[cell, 5]
    effort = scale * (amount if not quota else pi * amount / all_e if all_e > 0 else 0.0)
    selective = scale * (msf_amount if not msf_quota else pi * msf_amount / kept if kept > 0 else 0.0)
    landed = effort * all_e + selective * kept
    shaken = h if landed > 0 else 0.0
    days = c1 / c2 if flag == 2 and c2 else 0.0
    per_legal = per_sublegal = 0.0
    if flag == 3 and legal:
        per_legal, per_sublegal = pi * c1 * h_legal / legal, pi * c2 * h / sublegal if sublegal else 0.0
    elif flag == 4 and legal + sublegal:
        per_legal, per_sublegal = pi * c1 * h_legal / (legal + sublegal), pi * c1 * h / (legal + sublegal)
    plain = effort * (1 + i + days * h * c4) + selective * (j + delta)
    odd, even = plain + selective * k_odd * (1 - delta), plain + selective * k_even * (1 - delta)
    per_u = shaken * (effort * (1 + days * c3) + selective)
    for cell in range(len(cohorts)):
        c = cohorts[cell]
        per_e = even if c & 4 else odd
        killed[c] += (per_e * rates[cell, 0] + per_u * rates[cell, 2] + per_legal * rates[cell, 4]) + a[c & 3] * (
            per_e * rates[cell, 1] + per_u * rates[cell, 3] + per_sublegal * rates[cell, 5]
        )
    if shaken and all_u:
        factor = (effort * all_e + selective * (all_e if delta else kept)) / ((effort + selective) * all_u)
        for age in range(4):
            if targets[age] >= 0:
                a[age] *= targets[age] * factor
    return landed


@numba.njit(error_model="numpy")
def _sparse_runs(
    efforts, fishery, rules, first, cohorts, cells, recruits, again, survival, maturation, stored, targets
):
    results, fisheries = np.zeros((2, len(efforts))), rules.shape[1]
    for run, effort in enumerate(efforts):
        a = stored.copy()
        for last in (0, 0, 0, 1):
            alive, landed, escapement = recruits.copy(), 0.0, 0.0
            for t in range(4):
                if t == 3:
                    alive[:, 1:] = alive[:, :3].copy()
                    alive = np.where(again, recruits, alive)
                n = (alive * survival[t]).ravel()
                for half in (0, 1):
                    killed = np.zeros_like(n)
                    for f in range(fisheries):
                        x, start, end = rules[t, f], first[t * fisheries + f], first[t * fisheries + f + 1]
                        if x[-1] == half and (x[2] or x[3] or x[12]):
                            scale, rates = effort if f == fishery - 1 else 1.0, cells[last, start:end]
                            landed += _sparse_fishery(
                                n, killed, cohorts[start:end], rates, x, scale, a[t, f], targets[t, f]
                            )
                    n *= 1 - killed
                    if half == 0:
                        alive = n.reshape(-1, 4) * (1 - maturation[t])
                        n *= maturation[t].ravel()
                escapement += n.sum()
        results[:, run] = landed, escapement
    return results


def numba_runs(model: SimpleNamespace, fishery: int, efforts: np.ndarray) -> np.ndarray:
    """Run four passes for each effort of one fishery."""
    return _sparse_runs(efforts, fishery, model.rules, *model.sparse, *model.year)
