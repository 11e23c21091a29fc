"""A model with growth curves as the parameter vector of fortran/yields/."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from tyee.core import limits
from tyee.core.arrays import Array, Flags, Floats, Integers
from tyee.core.errors import InputError, Problems
from tyee.core.keys import Key, Setting
from tyee.core.names import fold, suggest
from tyee.core.native import CODES, core, raise_for_status
from tyee.core.record import warn
from tyee.models.yields import schema
from tyee.models.yields.kernel import (
    EFFORT,
    FISHING,
    HOOKING,
    RETENTION,
    TOTALS,
    YIELD_CODES,
    Batch,
    Edit,
    F,
    Population,
    total_numbers,
)
from tyee.models.yields.schema import LARGEST, SMALLEST, CurvesFile, Group, Season

# Positions in the head of the vector, and in the records that follow it.
_AT = FISHING | YIELD_CODES.positions("stock_")
_GROUP, _SEASON, _GRADE = (YIELD_CODES.positions(prefix) for prefix in ("group_", "season_", "grade_"))
_CURVES = {"linear": YIELD_CODES.curve_linear, "bertalanffy": YIELD_CODES.curve_bertalanffy}
_METHODS = {"exact": YIELD_CODES.method_exact, "yields1983": YIELD_CODES.method_yields1983}
_MULTIPLIERS = {"recruitment": "share", "growth": "growth", "mortality_scale": "mortality_scale"}
_NOT_IN_1983 = {"retention": 1.0, "max_size": math.inf, "protected_max": 0.0, "selectivity_l50": 0.0}
_ROMBERG_COUNTS = {f"{of}_{count}" for of in ("yield", "value") for count in ("calls", "diverged", "unconverged")}
_TOTALS_OF_1983 = {"landed", "yield", "value", "induced", "escapement", "escapement_weight", *_ROMBERG_COUNTS}


class Curves(Population):
    """Groups of fish with growth curves, fished in continuous time."""

    part = "group"
    fishing_size = YIELD_CODES.n_fishing_parameters
    size_limit_position = _AT["size_limit"]
    hooking_positions = (HOOKING, _AT["hooking_slope"])
    cheap_positions = frozenset({F, EFFORT, RETENTION, HOOKING, _AT["hooking_slope"], _AT["hooking_length"]})

    def __init__(self, file: CurvesFile, place: str) -> None:
        self.file, self.place, self.units, self.method = file, place, file.units, file.method
        self.part_labels = np.array([g.name or f"group {i}" for i, g in enumerate(file.group, 1)], dtype=object)
        self.limit_unit = file.limit.unit or file.units.length
        _check_file(file, self.part_labels, place)

        seasons = _in_order(file.season)
        self._season_numbers = np.array([number for number, _ in seasons], dtype=int)
        grades = sorted(file.price.grades, key=lambda grade: grade.min_weight) if file.price else []
        per = file.price.per if file.price else "weight"
        to_price = schema.KILOGRAMS[fold(file.units.weight)] / schema.KILOGRAMS[per] if per in schema.KILOGRAMS else 1
        to_length = schema.METRES[file.limit.unit] / schema.METRES[fold(file.units.length)] if file.limit.unit else 1
        head = {
            "effort": 1.0,
            "retention": 1.0,
            "max_size": math.inf,
            "recruit_age": file.recruit_age,
            "year": schema.UNITS_PER_YEAR[file.units.time],
            "limit_scale": to_length / file.limit.slope,
            "limit_offset": -file.limit.intercept / file.limit.slope,
            "new_year_age": file.price.new_year_age if file.price else 0,
            "priced_weight": 0 if per == "fish" else to_price,
            "priced_fish": 1 if per == "fish" else 0,
        }
        vector: list[float] = []
        _append_records(vector, _AT, [head])
        self._group_offsets = _append_records(vector, _GROUP, [_group_record(group) for group in file.group])
        self._season_offsets = _append_records(
            vector, _SEASON, [{"start": s.start, "end": s.end, "selectivity": s.selectivity} for _, s in seasons]
        )
        self._grade_offsets = _append_records(
            vector, _GRADE, [{"min_weight": g.min_weight / to_price, "base": g.base, "slope": g.slope} for g in grades]
        )
        self.base = np.array(vector, dtype=float)
        lacking = {
            "value": not file.price,
            "spawning_biomass": not file.group[0].maturity,
            "eggs": not file.group[0].fecundity,
        }
        self.available = frozenset(name for name in TOTALS if not lacking.get(name))

    def settings(self) -> list[Setting]:
        time, length, limit, group = self.units.time, self.units.length, self.limit_unit, ("group",)
        by_season = ("season",) if self.file.season else ()
        settings = [
            Setting("size_limit", "shortest fish that may be kept; 0 for no limit", limit, high=LARGEST),
            Setting("max_size", "fish this long or longer are released", limit, above_low=True, may_be_infinite=True),
            Setting("protected_min", "start of a slot in which fish are released", limit, high=LARGEST),
            Setting("protected_max", "end of that slot", limit, high=LARGEST),
            *self.common_settings(by_season),
            Setting("hooking_length", "length at which hooking applies as given", length, high=LARGEST),
            Setting("hooking_slope", "change in hooking per unit of length", low=-1e3, high=1e3),
            Setting("selectivity_l50", "length at which the gear takes half; 0 for no curve", length, high=LARGEST),
            Setting("selectivity_l95", "length at which it takes 95%; 0 for a step", length, high=LARGEST),
            Setting("mortality_scale", "multiplier of M, in either form", columns=group, high=LARGEST),
            Setting("growth", "multiplier of k or of the linear rate", columns=group, low=SMALLEST, high=LARGEST),
            Setting("recruitment", "multiplier of the recruits", columns=group, high=1e15),
            Setting("share", "recruits of a group", columns=group, high=1e15),
            Setting("recruit_age", "age at which the recruits are counted", time, low=-LARGEST, high=LARGEST),
            Setting("last_age", "age at which survivors leave", time, group, -LARGEST, LARGEST, may_be_infinite=True),
            Setting("method", " or ".join(schema.METHODS), choices=schema.METHODS),
        ]
        if by_season:
            settings.append(Setting("selectivity", "share of f that a season has", columns=by_season, high=LARGEST))
        return settings

    def edit(self, key: Key) -> Edit:
        seasons = key.mask(len(self._season_numbers), {"season": self._season_numbers})
        selectivities = tuple((self._season_offsets[seasons] + _SEASON["selectivity"]).tolist())
        if key.name == "selectivity":
            return Edit(selectivities)
        if common := self.common_edit(key.name, selectivities if key.narrowed else (EFFORT,)):
            return common
        if key.name in _AT:
            return Edit((_AT[key.name],))
        groups = key.mask(len(self.part_labels), {"group": (self.part_labels, np.arange(len(self.part_labels)) + 1)})
        return Edit(self._of_groups(_MULTIPLIERS.get(key.name, key.name), groups), multiplies=key.name in _MULTIPLIERS)

    def check(self, batch: Batch) -> None:
        def values(name: str) -> Floats:
            return batch.parameter(_AT[name])

        if np.any(values("protected_min") > values("protected_max")):
            raise InputError(
                f"{self.place}: protected_max is missing or below protected_min. Give both ends of the slot."
            )
        half, most = values("selectivity_l50"), values("selectivity_l95")
        if np.any((most > 0) & ((half > most) | (half == 0))):
            raise InputError(f"{self.place}: selectivity_l95 needs a selectivity_l50 between 0 and itself. Give one.")
        if batch.method == "yields1983":
            used = [name for name, unused in _NOT_IN_1983.items() if np.any(values(name) != unused)]
            last_ages = [batch.parameter(at) for at in self._group_offsets + _GROUP["last_age"]]
            if (years := max(np.max(age - values("recruit_age")) for age in last_ages) / values("year")[0]) == math.inf:
                used.append("last_age = inf")
            if used:
                raise InputError(f'{self.place}: the method yields1983 has no {used[0]}. Use method = "exact".')
            limits.YEARS.check(years, f"{self.place}, last_age")

    def totals(self, batch: Batch, names: Sequence[str], parts: Flags | None = None) -> Floats:
        as_1983 = batch.method == "yields1983"
        if as_1983 and not _TOTALS_OF_1983.issuperset(names):
            raise InputError(
                f"{self.place}: the method yields1983 gives only yield, value, landed, induced, escapement, "
                'mean_weight and Romberg\'s counts. For other outputs use method = "exact".'
            )
        if parts is not None and not parts.all():
            batch = batch.fixing(self._of_groups("share", ~parts), 0.0)
        if as_1983 and self.file.price and self.file.price.per == "lb":  # YIELDS prices kilograms as pounds
            batch = batch.fixing([_AT["priced_weight"]], self.base[_AT["priced_weight"]] / schema.POUNDS_PER_KG)
        results, missed_tolerance, status = core.tyee_yields.by_curves(
            base=batch.base,
            overrides=batch.overrides(),
            batch=batch.values.T,
            group_offsets=self._group_offsets,
            season_offsets=self._season_offsets,
            grade_offsets=self._grade_offsets,
            method=_METHODS[batch.method],
            wanted=total_numbers(names),
        )
        if status == CODES.status_bad_input:
            raise InputError(
                f"{self.place}: these settings leave a group without a life history. Keep last_age above recruit_age, "
                "and the length at recruit_age above 0 under inverse_weight. Linear growth with last_age = inf "
                "needs a constant M above 0."
            )
        raise_for_status(status, self.place)
        if missed_tolerance:
            warn(
                f"{self.place}: some of Romberg's integrals missed their tolerance, as they would have in YIELDS. "
                'The outputs romberg_diverged and romberg_unconverged count them; method = "exact" has no such error.'
            )
        return np.asarray(results.T)

    def ages(self, base: Floats, group: int) -> tuple[float, float]:
        """Return the first and last age of a group under a parameter vector."""
        return float(base[_AT["recruit_age"]]), float(base[self.last_age_position(group)])

    def last_age_position(self, group: int) -> int:
        """Return where a group's last age is in the vector."""
        return int(self._group_offsets[group]) + _GROUP["last_age"]

    def _of_groups(self, name: str, groups: Flags) -> tuple[int, ...]:
        return tuple((self._group_offsets[groups] + _GROUP[name]).tolist())


def _append_records(
    vector: list[float], fields: Mapping[str, int], records: Sequence[Mapping[str, float | None]]
) -> Integers:
    """Add records to the vector, with 0 for what they leave out. Return how many parameters precede each."""
    offsets = []
    for record in records:
        offsets.append(len(vector))
        vector += [0.0] * len(fields)
        for name, value in record.items():
            vector[offsets[-1] + fields[name]] = value or 0.0
    return np.array(offsets, dtype=np.int32)


def _in_order(seasons: Sequence[Season]) -> list[tuple[int, Season]]:
    """Number the seasons and sort them. One of no length goes to the front, where it lies inside no other."""
    front = dict.fromkeys(("start", "end"), min((season.start for season in seasons), default=0.0))
    placed = [season if season.start < season.end else season.model_copy(update=front) for season in seasons]
    return sorted(enumerate(placed, 1), key=lambda item: (item[1].start, item[1].end))


def _group_record(group: Group) -> dict[str, float | None]:
    growth, weight, mortality, maturity = group.growth, group.weight, group.mortality, group.maturity
    values = {
        "share": group.share,
        "last_age": group.last_age,
        "curve": _CURVES[growth.curve],
        "length0": growth.length0,
        "growth_rate": growth.rate,
        "linf": growth.linf,
        "k": growth.k,
        "t0": growth.t0,
        "weight_a": weight.winf / growth.linf**weight.b if weight.winf and growth.linf else weight.a,
        "weight_b": weight.b,
        "mortality_rate": mortality.rate or -math.log1p(-(mortality.conditional or 0)),
        "inverse_weight": mortality.inverse_weight,
        "growth": 1.0,
        "natural_mortality": YIELD_CODES.not_set,
        "maturity": YIELD_CODES.maturity_none,
        "mortality_scale": 1.0,
    }
    if maturity and maturity.at_last_age:
        values["maturity"] = YIELD_CODES.maturity_at_last_age
    elif maturity and maturity.age50 is not None:
        top = maturity.age50 if maturity.age95 is None else maturity.age95
        values |= {"maturity": YIELD_CODES.maturity_by_age, "maturity50": maturity.age50, "maturity95": top}
    elif maturity:
        values |= {
            "maturity": YIELD_CODES.maturity_by_length,
            "maturity50": maturity.length50,
            "maturity95": maturity.length95,
        }
    if group.fecundity:
        values |= {"fecundity_a": group.fecundity.a, "fecundity_b": group.fecundity.b}
    return values


def _check_file(file: CurvesFile, names: Array, place: str) -> None:
    """Find what is wrong between the tables of model.toml."""
    problems = Problems()
    for needed, key, known in (
        (file.limit.unit, "length", schema.METRES),
        (file.price and file.price.per in schema.KILOGRAMS, "weight", schema.KILOGRAMS),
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
                years = (group.last_age - file.recruit_age) / schema.UNITS_PER_YEAR[file.units.time]
                limits.YEARS.check(years, f"{where}, last_age")
        if group.mortality.inverse_weight and file.recruit_age <= zero_age:
            problems.add(f"{where}, mortality", f"recruits weigh 0, so M is infinite. Recruit after age {zero_age:g}.")
        for key in ("maturity", "fecundity"):
            if not getattr(group, key) and any(getattr(other, key) for other in file.group):
                problems.add(where, f"{key} is missing, and other groups have it. Give it to all or none.")
    for (first, earlier), (second, later) in itertools.pairwise(_in_order(file.season)):
        if later.start < earlier.end:
            problems.add(f"{place}, season {second}", f"starts before season {first} ends. Seasons may not overlap.")
    weights = [grade.min_weight for grade in file.price.grades] if file.price else []
    if len(set(weights)) < len(weights):
        problems.add(f"{place}, price.grades", "two grades have the same min_weight. Keep one.")
    fishing = file.fishing
    if fishing.max_size is not None and fishing.max_size < (fishing.size_limit or 0):
        problems.add(f"{place}, fishing.max_size", "it is below size_limit, so no fish is legal. Swap or mend them.")
    problems.raise_if_any()
