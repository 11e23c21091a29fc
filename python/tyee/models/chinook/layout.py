"""The columns and codes of the kernel's arrays. fortran/chinook/inputs.f90 and outputs.f90 have the same lists."""

from enum import IntEnum, IntFlag

AGES = (2, 3, 4, 5)  #: those that are fished
EARLY_BROODS = 5  #: broods that are already at sea in the first year
NO_LIMIT = 1e300
NOT_GIVEN = -1.0
MOST_FISH = 1e12
MOST_EFFORT = 1e6

CURVES = ("ricker", "truncated at peak", "truncated at goal", "hatchery")
NON_RETENTION = ("none", "season length", "harvest ratio", "reported encounters")
RIVER_TARGETS = ("weakest", "strongest", "sum", "share")
#: Where the EV scalar of a brood comes from; calibration gives each the same part again.
SOURCES = ("given", "fitted", "mean")
#: The name under which the catch of a fixed escapement policy is listed among the fisheries.
SURPLUS = "surplus"


class ByFishery(IntEnum):
    """Columns by year and fishery."""

    EFFORT = 0
    CLOSED = 1
    LIMIT = 2
    FORCED = 3
    PNV = 4  # ages 2 to 5
    SUBLEGAL_MORTALITY = 8
    LEGAL_MORTALITY = 9
    DROP_OFF = 10
    METHOD = 11
    SEASON = 12
    LEGAL_SELECTIVITY = 13
    SUBLEGAL_SELECTIVITY = 14
    LEGAL_PER_LANDED = 15
    SUBLEGAL_PER_LANDED = 16
    RIVER = 17
    OBSERVED = 18
    COUNT = 19


class ByStock(IntEnum):
    """Columns by year and stock."""

    MORTALITY = 0  # ages 1 to 5
    RECRUITMENT = 5
    SMOLTS = 6
    MATURATION = 7  # ages 2 to 5
    DAM_SURVIVAL = 11
    FIXED = 12
    SMOLT_SURVIVAL = 13
    ENHANCEMENT_ALPHA = 14
    BROOD_SHARE = 15
    DENSITY_DEPENDENT = 16
    COUNT = 17


class Life(IntEnum):
    """Columns by stock."""

    CURVE = 0
    ALPHA = 1
    GOAL = 2
    STRAYS = 3
    HOST = 4
    COHORT = 5  # ages 1 to 5
    COUNT = 10


class Action(IntEnum):
    """What a setting does to its cells."""

    SET_FISHERY = 1
    SCALE_FISHERY = 2
    SET_CEILING = 3
    SET_QUOTA = 4
    SET_STOCK = 5
    SCALE_STOCK = 6


class Measure(IntEnum):
    """What the kernel can add up: by cohort, and from LANDED on by fishery too."""

    SURVIVORS = 1
    OCEAN_DEATHS = 2
    TERMINAL_RUN = 3
    TERMINAL_DEATHS = 4
    SURPLUS = 5
    ESCAPED = 6
    SPAWNERS = 7
    ADULT_EQUIVALENT = 8
    AEQ_OCEAN_DEATHS = 9
    SCALED_DOWN = 10
    TRUE_RUN = 11
    LANDED = 12
    INDUCED = 13
    VULNERABLE = 14


class Doubt(IntFlag):
    """What is doubtful about an evaluation."""

    OVERFISHED = 1
    QUOTA_MISSED = 2
    UNSETTLED = 4
    NO_RETENTION = 8
    RIVER_MISSED = 16
    RIVER_RATE_TOO_HIGH = 32
    NOT_FITTED = 64
