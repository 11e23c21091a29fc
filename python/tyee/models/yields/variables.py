"""The settings and outputs of a yield model."""

from collections.abc import Sequence
from functools import partial

from tyee.core.variables import Output, Setting
from tyee.models.yields.inputs import LARGEST, METHODS, SMALLEST
from tyee.models.yields.kernel import Population

ROMBERG_COUNTS = {
    "romberg_calls": "calls of the integrand (yields1983)",
    "romberg_diverged": "integrals stopped because the change grew (yields1983)",
    "romberg_unconverged": "integrals outside the tolerance at the last level (yields1983)",
}


def spr_name(percent: float) -> str:
    """Name the reference point of a spawning potential ratio."""
    return f"f{percent:g}%"


def is_solved(name: str) -> bool:
    """Tell whether an output takes a search."""
    return name in ("fmax", "f0.1", "best_size_limit") or name.endswith("%")


def settings_of(population: Population) -> list[Setting]:
    """List the settings that a model's form allows."""
    time, length, limit = population.units.time, population.units.length, population.limit_unit
    rate, group, season = f"per {time}", ("group",), ("season",) if population.seasonal else ()
    multiplier = partial(Setting, multiplier=True)
    of_both_forms = [
        Setting("f", "instantaneous rate at which the gear meets fully selected fish", rate),
        Setting("conditional_f", "f as the share that it alone would take", rate, high=1, below_high=True),
        multiplier("effort", "multiplier of f", columns=season, high=LARGEST),
        Setting("closed", "1 stops fishing", columns=season, high=1, whole=True),
        Setting("hooking", "share of released fish that die", high=1),
        Setting("release_mortality", "another name for hooking", high=1),
        Setting("retention", "share of legal fish that are kept", high=1),
        Setting("natural_mortality", "constant M, in place of the model's", rate, (population.part,), high=LARGEST),
    ]
    if population.part == "age":
        return [
            *of_both_forms,
            multiplier("mortality_scale", "multiplier of M", high=LARGEST),
            multiplier("growth", "multiplier of the weights", high=LARGEST),
            multiplier("recruitment", "multiplier of the recruits", high=1e15),
        ]
    return [
        Setting("size_limit", "shortest fish that may be kept; 0 for no limit", limit, high=LARGEST, along_x=True),
        Setting("max_size", "fish this long or longer are released", limit, above_low=True, may_be_infinite=True),
        Setting("protected_min", "start of a slot in which fish are released", limit, high=LARGEST),
        Setting("protected_max", "end of that slot", limit, high=LARGEST),
        *of_both_forms,
        Setting("hooking_length", "length at which hooking applies as given", length, high=LARGEST),
        Setting("hooking_slope", "change in hooking per unit of length", low=-1e3, high=1e3),
        Setting("selectivity_l50", "length at which the gear takes half; 0 for no curve", length, high=LARGEST),
        Setting("selectivity_l95", "length at which it takes 95%; 0 for a step", length, high=LARGEST),
        multiplier("mortality_scale", "multiplier of M, in either form", columns=group, high=LARGEST),
        multiplier("growth", "multiplier of k or of the linear rate", columns=group, low=SMALLEST, high=LARGEST),
        multiplier("recruitment", "multiplier of the recruits", columns=group, high=1e15),
        Setting("share", "recruits of a group", columns=group, high=1e15),
        Setting("recruit_age", "age at which the recruits are counted", time, low=-LARGEST, high=LARGEST),
        Setting("last_age", "age at which survivors leave", time, group, -LARGEST, LARGEST, may_be_infinite=True),
        Setting("method", " or ".join(METHODS), choices=METHODS),
        *([Setting("selectivity", "share of f that a season has", columns=season, high=LARGEST)] if season else []),
    ]


def outputs_of(population: Population, spr_targets: Sequence[float]) -> list[Output]:
    """List the outputs that a model's inputs allow."""
    units, has, part = population.units, population.available, (population.part,)
    rate, standing = f"per {units.time}", f"{units.weight} {units.time}" if units.weight else ""
    spawns, each = "spawning_biomass" if "spawning_biomass" in has else "eggs", "per recruit"
    total, other = partial(Output, better="more"), partial(Output, better="more", default=False)
    outputs = [
        total("yield", "weight landed per recruit", units.weight, part),
        total("value", "value landed per recruit", each, part),
        total("landed", "fish landed per recruit", each, part),
        total("induced", "fish killed on release per recruit", each, part, better="less"),
        total("escapement", "fish alive at the last age per recruit", each, part if part == ("group",) else ()),
        other("natural_deaths", "natural deaths per recruit", each, part, better="less"),
        other("escapement_weight", "weight of the escapement", units.weight, part),
        other("mean_weight", "mean weight of a landed fish", units.weight, part),
        other("mean_length", "mean length of a landed fish", units.length, part),
        other("biomass", "biomass per recruit, summed over life", standing, part),
        other("exploitable_biomass", "the part of it that is selected and legal", standing, part),
        other("spawning_biomass", "mature biomass per recruit", "", part),
        other("eggs", "eggs per recruit", "", part),
        other("spr", "spawning potential ratio: eggs, or else spawning biomass, over that unfished", "", part),
        other("fmax", "F of the highest yield; NaN if there is none", rate),
        other("f0.1", "F at which yield rises a tenth as fast as at 0", rate),
        *(other(spr_name(percent), f"F at which spr is {percent:g}%", rate) for percent in spr_targets),
        other("best_size_limit", "lowest limit with the highest yield, or value", population.limit_unit, ("of",)),
        *(other(name, meaning, "", ("of",)) for name, meaning in ROMBERG_COUNTS.items()),
    ]
    # The total without which an output cannot be had, where that is not its own.
    needs = {
        **dict.fromkeys(("mean_weight", "fmax", "f0.1"), "yield"),
        **dict.fromkeys(("spr", *map(spr_name, spr_targets)), spawns),
        **dict.fromkeys(ROMBERG_COUNTS, "yield_calls"),
        "mean_length": "landed_length",
        "best_size_limit": "longest",
    }
    return [output for output in outputs if needs.get(output.name, output.name) in has]
