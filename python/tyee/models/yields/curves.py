"""A model with growth curves as the parameter vector of fortran/yields/."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tyee.core import limits
from tyee.core.arrays import Flags, Floats, Integers
from tyee.core.errors import InputError
from tyee.core.keys import Key
from tyee.core.names import fold
from tyee.core.native import CODES, core, raise_for_status
from tyee.core.record import warn
from tyee.models.yields.diagnostics import check_file
from tyee.models.yields.inputs import (
    KILOGRAMS,
    METRES,
    POUNDS_PER_KG,
    UNITS_PER_YEAR,
    CurvesFile,
    Group,
    seasons_in_order,
)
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

# Positions in the head of the vector, and in the records that follow it.
_AT = FISHING | YIELD_CODES.positions("stock_")
_GROUP, _SEASON, _GRADE = (YIELD_CODES.positions(prefix) for prefix in ("group_", "season_", "grade_"))
_CURVES, _METHODS = YIELD_CODES.named("curve_"), YIELD_CODES.named("method_")
_OF_GROUPS = {name: name for name in _GROUP} | {"recruitment": "share"}  # the parameter that each setting changes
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
        check_file(file, self.part_labels, place)

        seasons = seasons_in_order(file.season)
        self.seasonal = bool(seasons)
        self._season_numbers = np.array([number for number, _ in seasons], dtype=int)
        grades = sorted(file.price.grades, key=lambda grade: grade.min_weight) if file.price else []
        per = file.price.per if file.price else "weight"
        to_price = KILOGRAMS[fold(file.units.weight)] / KILOGRAMS[per] if per in KILOGRAMS else 1
        to_length = METRES[file.limit.unit] / METRES[fold(file.units.length)] if file.limit.unit else 1
        head = {
            "effort": 1.0,
            "retention": 1.0,
            "max_size": math.inf,
            "recruit_age": file.recruit_age,
            "year": UNITS_PER_YEAR[file.units.time],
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

    def edit(self, key: Key) -> Edit:
        seasons = key.mask({"season": self._season_numbers})
        selectivities = tuple((self._season_offsets[seasons] + _SEASON["selectivity"]).tolist())
        if key.name == "selectivity":
            return Edit(selectivities)
        if common := self.common_edit(key.name, selectivities if key.narrowed else (EFFORT,)):
            return common
        if key.name in _AT:
            return Edit((_AT[key.name],))
        if key.name not in _OF_GROUPS:
            raise key.unwritten()
        groups = key.mask({"group": (self.part_labels, np.arange(len(self.part_labels)) + 1)})
        return Edit(self._of_groups(_OF_GROUPS[key.name], groups), multiplies=key.multiplier)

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
            batch = batch.fixing([_AT["priced_weight"]], self.base[_AT["priced_weight"]] / POUNDS_PER_KG)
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
