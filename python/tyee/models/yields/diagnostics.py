"""What can be wrong between the parts of a yield model's files."""

import itertools
import math

import numpy as np

from tyee.core import limits
from tyee.core.arrays import Array
from tyee.core.errors import Problems
from tyee.core.names import fold, suggest
from tyee.io.tables import Table
from tyee.models.yields.inputs import KILOGRAMS, METRES, UNITS_PER_YEAR, CurvesFile, seasons_in_order


def check_file(file: CurvesFile, names: Array, place: str) -> None:
    """Find what is wrong between the tables of model.toml."""
    problems = Problems()
    for needed, key, known in (
        (file.limit.unit, "length", METRES),
        (file.price and file.price.per in KILOGRAMS, "weight", KILOGRAMS),
    ):
        unit = getattr(file.units, key)
        if needed and fold(unit) not in known:
            problems.add(f"{place}, units.{key}", f"{unit!r} cannot be converted. {suggest(unit, known)}")
    for number, group in enumerate(file.group, 1):
        where = f"{place}, group {number}"
        growth = group.growth
        zero_age = growth.t0 or 0 if growth.linf else -(growth.length0 or 0) / (growth.rate or 1)
        if fold(names[number - 1]) in map(fold, names[: number - 1]):
            problems.add(f"{where}, name", "an earlier group has this name. Give each its own.")
        if group.last_age < file.recruit_age:
            problems.add(f"{where}, last_age", f"{group.last_age:g} is before recruit_age. Give a later age.")
        if group.last_age < math.inf:
            with problems.gather():
                years = (group.last_age - file.recruit_age) / UNITS_PER_YEAR[file.units.time]
                limits.YEARS.check(years, f"{where}, last_age")
        if group.mortality.inverse_weight and file.recruit_age <= zero_age:
            problems.add(f"{where}, mortality", f"recruits weigh 0, so M is infinite. Recruit after age {zero_age:g}.")
        for key in ("maturity", "fecundity"):
            if not getattr(group, key) and any(getattr(other, key) for other in file.group):
                problems.add(where, f"{key} is missing, and other groups have it. Give it to all or none.")
    for (first, earlier), (second, later) in itertools.pairwise(seasons_in_order(file.season)):
        if later.start < earlier.end:
            problems.add(f"{place}, season {second}", f"starts before season {first} ends. Seasons may not overlap.")
    weights = [grade.min_weight for grade in file.price.grades] if file.price else []
    if len(set(weights)) < len(weights):
        problems.add(f"{place}, price.grades", "two grades have the same min_weight. Keep one.")
    fishing = file.fishing
    if fishing.max_size is not None and fishing.max_size < (fishing.size_limit or 0):
        problems.add(f"{place}, fishing.max_size", "it is below size_limit, so no fish is legal. Swap or mend them.")
    problems.raise_if_any()


def check_ages(table: Table, order: Array) -> None:
    """Find what is wrong in a table by age. `order` sorts its rows."""
    problems = Problems()
    table.require_unique(["age"], problems)
    for gap in np.flatnonzero(np.diff(table["age"][order]) > 1):
        missing = table["age"][order[gap]] + 1
        problems.add(table.where(order[gap + 1], "age"), f"age {missing} is missing. Give a row for every age.")
    if len(table.given & {"natural_mortality", "conditional_mortality"}) != 1:
        problems.add(table.place, "give exactly one of the columns natural_mortality and conditional_mortality.")
    if not table.given & {"catch_weight", "spawning_weight"}:
        problems.add(table.place, "the table has no weights. Add the column catch_weight, spawning_weight or both.")
    problems.raise_if_any()
