"""The columns and codes of the kernel's arrays, read from the extension."""

from enum import IntEnum, IntFlag

from tyee.core.native import Codes, core

CHINOOK = Codes(core.tyee_chinook_codes)
_FISHERY, _STOCK, _LIFE, _DEATH = map(CHINOOK.positions, ("fishery_", "stock_", "life_", "death_"))


def _keywords(prefix: str) -> tuple[str, ...]:
    """Return the keywords that some codes are named for, such that each one's index is its code."""
    return tuple(name.replace("_", " ") for name in CHINOOK.positions(prefix))


AGES = tuple(range(CHINOOK.first_fished_age, CHINOOK.last_age + 1))  #: those that are fished
ADULT_AGES = tuple(range(CHINOOK.first_adult_age, CHINOOK.last_age + 1))  #: those that count as spawners
FIRST_NET_TERMINAL_AGE: int = CHINOOK.first_net_terminal_age  #: from which ocean nets fish the terminal run
EARLY_BROODS: int = CHINOOK.last_age  #: broods that are already at sea in the first year
OBSERVED_TOTAL: int = CHINOOK.observed_total - 1  #: the column of observed escapement that holds totals
NO_LIMIT: float = CHINOOK.no_limit
NOT_GIVEN: float = CHINOOK.not_given
MOST_FISH = 1e12
MOST_EFFORT = 1e6

CURVES = _keywords("curve_")
NON_RETENTION = _keywords("cnr_")
RIVER_TARGETS = _keywords("manage_for_")
#: Where the EV scalar of a brood comes from; calibration gives each the same part again.
SOURCES = _keywords("source_")
#: The name under which the catch of a fixed escapement policy is listed among the fisheries.
SURPLUS = "surplus"


class ByFishery(IntEnum):
    """Columns by year and fishery."""

    EFFORT = _FISHERY["effort"]
    CLOSED = _FISHERY["closed"]
    LIMIT = _FISHERY["limit"]
    FORCED = _FISHERY["forced"]
    PNV = _FISHERY["pnv"]  # ages 2 to 5
    SUBLEGAL_MORTALITY = _FISHERY["sublegal_mortality"]
    LEGAL_MORTALITY = _FISHERY["legal_mortality"]
    DROP_OFF = _FISHERY["drop_off"]
    METHOD = _FISHERY["method"]
    SEASON = _FISHERY["season"]
    LEGAL_SELECTIVITY = _FISHERY["legal_selectivity"]
    SUBLEGAL_SELECTIVITY = _FISHERY["sublegal_selectivity"]
    LEGAL_PER_LANDED = _FISHERY["legal_per_landed"]
    SUBLEGAL_PER_LANDED = _FISHERY["sublegal_per_landed"]
    RIVER = _FISHERY["river"]
    OBSERVED = _FISHERY["observed"]
    COUNT = CHINOOK.columns_by_fishery


class ByStock(IntEnum):
    """Columns by year and stock."""

    MORTALITY = _STOCK["mortality"]  # ages 1 to 5
    RECRUITMENT = _STOCK["recruitment"]
    SMOLTS = _STOCK["smolts"]
    MATURATION = _STOCK["maturation"]  # ages 2 to 5
    DAM_SURVIVAL = _STOCK["dam_survival"]
    FIXED = _STOCK["fixed"]
    SMOLT_SURVIVAL = _STOCK["smolt_survival"]
    ENHANCEMENT_ALPHA = _STOCK["enhancement_alpha"]
    BROOD_SHARE = _STOCK["brood_share"]
    DENSITY_DEPENDENT = _STOCK["density_dependent"]
    COUNT = CHINOOK.columns_by_stock


class Life(IntEnum):
    """Columns by stock."""

    CURVE = _LIFE["curve"]
    ALPHA = _LIFE["alpha"]
    GOAL = _LIFE["goal"]
    STRAYS = _LIFE["strays"]
    HOST = _LIFE["host"]
    COHORT = _LIFE["cohort"]  # ages 1 to 5
    COUNT = CHINOOK.columns_of_life


class Action(IntEnum):
    """What a setting does to its cells."""

    SET_FISHERY = CHINOOK.action_set_fishery
    SCALE_FISHERY = CHINOOK.action_scale_fishery
    SET_CEILING = CHINOOK.action_set_ceiling
    SET_QUOTA = CHINOOK.action_set_quota
    SET_STOCK = CHINOOK.action_set_stock
    SCALE_STOCK = CHINOOK.action_scale_stock


class Measure(IntEnum):
    """What the kernel can add up: by cohort, and from LANDED on by fishery too."""

    SURVIVORS = CHINOOK.measure_survivors
    OCEAN_DEATHS = CHINOOK.measure_ocean_deaths
    TERMINAL_RUN = CHINOOK.measure_terminal_run
    TERMINAL_DEATHS = CHINOOK.measure_terminal_deaths
    SURPLUS = CHINOOK.measure_surplus
    ESCAPED = CHINOOK.measure_escaped
    SPAWNERS = CHINOOK.measure_spawners
    ADULT_EQUIVALENT = CHINOOK.measure_adult_equivalent
    AEQ_OCEAN_DEATHS = CHINOOK.measure_aeq_ocean_deaths
    SCALED_DOWN = CHINOOK.measure_scaled_down
    TRUE_RUN = CHINOOK.measure_true_run
    LANDED = CHINOOK.measure_landed
    INDUCED = CHINOOK.measure_induced
    VULNERABLE = CHINOOK.measure_vulnerable


class Diagnostic(IntFlag):
    """What an evaluation could not do."""

    OVERFISHED = CHINOOK.diagnostic_overfished
    QUOTA_MISSED = CHINOOK.diagnostic_quota_missed
    UNSETTLED = CHINOOK.diagnostic_unsettled
    NO_RETENTION = CHINOOK.diagnostic_no_retention
    RIVER_MISSED = CHINOOK.diagnostic_river_missed
    RIVER_RATE_TOO_HIGH = CHINOOK.diagnostic_river_rate_too_high
    NOT_FITTED = CHINOOK.diagnostic_not_fitted


class Death(IntEnum):
    """The kinds of death in a fishery. CNR is chinook non-retention."""

    LANDED = _DEATH["landed"]
    SHAKERS = _DEATH["shakers"]
    CNR_LEGAL = _DEATH["cnr_legal"]
    CNR_SUBLEGAL = _DEATH["cnr_sublegal"]
    LEGAL_DROP_OFF = _DEATH["legal_drop_off"]
    SUBLEGAL_DROP_OFF = _DEATH["sublegal_drop_off"]
    CNR_LEGAL_DROP_OFF = _DEATH["cnr_legal_drop_off"]
    CNR_SUBLEGAL_DROP_OFF = _DEATH["cnr_sublegal_drop_off"]
