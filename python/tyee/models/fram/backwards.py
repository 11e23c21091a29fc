"""Backwards FRAM: the recruit scalers that meet escapement targets."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tyee.core.arrays import Array, Columns, Floats, as_columns
from tyee.core.errors import InputError, NoSolutionError, Problems
from tyee.core.keys import Selection
from tyee.formats.fram.opening import open_database
from tyee.io.columns import Column
from tyee.io.tables import read_table
from tyee.models.fram import layout as at
from tyee.models.fram.grids import COHORT, Grid
from tyee.models.fram.inputs import Stored
from tyee.models.fram.kernel import add_up
from tyee.models.fram.outcome import Outcome
from tyee.models.fram.results import with_ids
from tyee.models.fram.variables import escapement_terms

_WITHIN = 1.0  # fish: FRAM's own test of a solution
_PLAIN_ROUNDS, _MOST_ROUNDS = 5, 100
_NUDGE = 1e-4  # for derivatives; far above the tolerance of the coho quotas
_STEP_LENGTHS = 0.5 ** np.arange(15)


@dataclass(frozen=True)
class Target:
    """The escapement wanted of some cohorts together, whose scalers keep their ratio."""

    place: str
    cohorts: Array
    escapement: float


def read_targets(path: Path, stored: Stored) -> list[Target]:
    """Read a table of targets. A stock may be written ``5|6`` for the sum of two."""
    shape = stored.shape
    columns = [
        Column("stock", aliases=("StockID",)),
        Column("age", "integer", 2, 5) if shape.chinook else Column("age", "integer", 3, 3, blank=3, optional=True),
        Column("escapement", "number", aliases=("target",)),
    ]
    table, targets, problems = read_table(path, columns), [], Problems()
    for row in range(len(table)):
        with problems.gather():
            key = Selection(table.where(row, "stock"), (("stock", table["stock"][row]),))
            cohorts = np.flatnonzero(stored.labels.stocks(key)) * len(shape.ages) + shape.ages.index(table["age"][row])
            targets.append(Target(table.where(row), cohorts, float(table["escapement"][row])))
    problems.raise_if_any()
    return _checked(targets, table.place, stored)


def stored_targets(stored: Stored) -> list[Target]:
    """Read a coho run's targets from BackwardsFRAM. Flag 2 puts a target on a stock and its twin together."""
    cure = "Give a table with the columns stock, age and escapement, with --targets (in Python, targets)."
    if stored.shape.chinook:
        raise InputError(
            f"{stored.path}: tyee does not implement BackwardsFRAM for Chinook, whose targets there are terminal runs "
            f"under other stock numbers. {cure}"
        )
    table, problems = open_database(stored.path).rows("BackwardsFRAM", optional=True, RunID=stored.run.id), Problems()
    grid = Grid(table, ("StockID",), stored.shape, problems)
    flags = grid.flags("TargetFlag", (0, 1, 2, 3))
    wanted = grid.values("TargetEscAge3", used=flags != 0)
    table.require_unique(["StockID"], problems)
    problems.raise_if_any()
    if not flags.any():
        raise InputError(f"{table.place}: {stored.run.title} has no target. {cure}")
    groups: dict[tuple[int, ...], list[int]] = {}
    for row in np.flatnonzero(flags).tolist():
        stock = int(grid.positions[row])
        twins = sorted({stock, min(stock ^ 1, stored.shape.stocks - 1)})
        groups.setdefault(tuple(twins) if flags[row] == 2 else (stock,), []).append(row)
    targets = [Target(table.where(rows[0]), np.array(group), wanted[rows].sum()) for group, rows in groups.items()]
    return _checked(targets, table.place, stored)


def _checked(targets: list[Target], place: str, stored: Stored) -> list[Target]:
    if not targets:
        raise InputError(f"{place}: the table has no rows. Add them below the header.")
    problems, taken = Problems(), set[int]()
    for target in targets:
        if again := taken.intersection(target.cohorts.tolist()):
            stock = stored.labels.describe("stock", min(again) // len(stored.shape.ages))
            problems.add(target.place, f"{stock} has a target at this age already. Keep one of the two.")
        taken.update(target.cohorts.tolist())
    problems.raise_if_any()
    return targets


def _counted_steps(stored: Stored) -> int:
    """The fish of a Chinook's step 4 are a year older, or next year's recruits."""
    return stored.shape.steps - 1 if stored.shape.chinook else stored.shape.steps


def fit_recruits(stored: Stored, start: at.Inputs, targets: list[Target]) -> at.Inputs:
    """Return the inputs with recruit scalers that meet the targets."""
    inputs = start.copy()
    scalers = inputs.biology[:, at.RECRUIT_SCALER]
    for target in targets:
        if target.escapement == 0:
            scalers[target.cohorts] = 0
        elif not np.any(scalers[target.cohorts] * stored.base.cohort_sizes[target.cohorts]):
            scalers[target.cohorts] = 1
    free = [target for target in targets if target.escapement > 0]
    if not free:
        return inputs
    unfished = inputs.copy()
    unfished.rules[:, [at.AMOUNT, at.MSF_AMOUNT, at.RETENTION_FLAG]] = 0
    reach = _escapements(stored, unfished, free)(np.ones((len(free), 1)))[:, 0]
    problems = Problems()
    for index in np.flatnonzero(~(reach > 0)):
        problems.add(free[index].place, "the base period has no such fish, or none that mature. Remove the target.")
    problems.raise_if_any()
    wanted = np.array([target.escapement for target in free])
    with np.errstate(all="ignore"):
        factors, gaps = _solve(_escapements(stored, inputs, free), wanted, reach)
    if not np.all(np.abs(gaps) <= _WITHIN):
        worst = int(np.argmax(np.nan_to_num(np.abs(gaps), nan=np.inf)))
        missed = f"this one is missed by {abs(gaps[worst]):,.0f} fish" if np.isfinite(gaps[worst]) else "the run fails"
        raise NoSolutionError(
            f"{free[worst].place}: no recruit scalers meet every target; {missed}. Check it against the quotas, "
            "scalers and non-retention of the fisheries that take the stock."
        )
    for target, factor in zip(free, factors, strict=True):
        scalers[target.cohorts] *= factor
    return inputs


def _escapements(stored: Stored, inputs: at.Inputs, targets: list[Target]) -> Callable[[Floats], Floats]:
    """Return the function from factors on the scalers to escapements, both by target and evaluation."""
    cohorts = np.concatenate([target.cohorts for target in targets])
    owner = np.repeat(np.arange(len(targets)), [len(target.cohorts) for target in targets])
    varied = inputs.biology_positions(np.array([at.RECRUIT_SCALER]), np.ones(inputs.cohorts, dtype=bool))[0, cohorts]
    arguments, scalers = stored.kernel.arguments(inputs, varied), inputs.values[varied, None]
    terms = escapement_terms([target.cohorts for target in targets], _counted_steps(stored))

    def escapements(factors: Floats) -> Floats:
        sums, faults, _ = add_up(arguments, scalers * factors[owner], terms)
        return np.where(faults == at.FRAM.fault_none, sums, np.nan)

    return escapements


def _solve(escapements: Callable[[Floats], Floats], wanted: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Return the factors and the gaps that are left. `reach` is each escapement at factor 1 without fishing.

    FRAM's step holds the deaths fixed and adds the recruits that would fill the gap. That is safe, but slow where most
    of a stock is caught. So after a few of those Newton's method takes over, with its derivatives and its search along
    the step each as one batch, and FRAM's step is taken whenever it does better or Newton's does not help.
    """
    factors = np.ones(len(wanted))
    gaps = wanted - escapements(factors[:, None])[:, 0]
    for round_ in range(_MOST_ROUNDS):
        if not np.isfinite(gaps).all():  # too few fish for the quotas
            factors = 2 * factors
            gaps = wanted - escapements(factors[:, None])[:, 0]
            continue
        if np.all(np.abs(gaps) <= np.minimum(1e-10 * wanted, 1e-3)):
            break
        steps = (gaps / reach)[:, None]
        if round_ >= _PLAIN_ROUNDS:
            nudged = escapements(factors[:, None] * (1 + _NUDGE * np.eye(len(wanted))))
            with suppress(np.linalg.LinAlgError):
                newton = factors * np.linalg.solve((nudged - (wanted - gaps)[:, None]) / _NUDGE, gaps)
                steps = np.column_stack([steps, np.nan_to_num(newton)[:, None] * _STEP_LENGTHS])
        trials = np.maximum(factors[:, None] + steps, factors[:, None] / 10)
        left = wanted[:, None] - escapements(trials)
        sizes = np.nan_to_num(np.linalg.norm(left / wanted[:, None], axis=0), nan=np.inf)
        best, size = int(sizes.argmin()), np.linalg.norm(gaps / wanted)
        if sizes[best] > 0.9 * size:
            if round_ >= _PLAIN_ROUNDS and np.all(np.abs(gaps) <= np.minimum(1e-5 * wanted, _WITHIN)):
                break  # as near as the tolerance of the coho quotas allows
            best = best if sizes[best] < 0.99 * size else 0
        factors, gaps = trials[:, best], left[:, best]
    return factors, gaps


def fit_tables(outcome: Outcome, start: at.Inputs, targets: list[Target]) -> dict[str, Columns]:
    """Return the scalers that were fitted, and how near each target is met."""
    stored, ages = outcome.stored, outcome.stored.shape.ages
    escaped = outcome.escapement[: _counted_steps(stored)].sum(axis=0)
    cohorts = np.concatenate([target.cohorts for target in targets])
    fitted = outcome.inputs.biology[cohorts, at.RECRUIT_SCALER]
    wanted = np.array([target.escapement for target in targets])
    met = np.array([escaped[target.cohorts].sum() for target in targets])
    return {
        "recruit_scalers": with_ids(
            stored.labels,
            stored.shape.keys_at(cohorts, COHORT),
            starting_scaler=start.biology[cohorts, at.RECRUIT_SCALER],
            recruit_scaler=fitted,
            recruits=fitted * stored.base.cohort_sizes[cohorts],
            escapement=escaped[cohorts],
        ),
        "targets": as_columns(
            {
                "stock": ["|".join(map(str, target.cohorts // len(ages) + 1)) for target in targets],
                "age": [ages[target.cohorts[0] % len(ages)] for target in targets],
                "target": wanted,
                "escapement": met,
                "gap": met - wanted,
            }
        ),
    }
