"""Made-up coasts of any size, as lists of rows. The benchmarks use them too."""

import csv
import math
import random

from tyee.io.toml import toml_text

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
COLUMNS = {
    "fisheries": ["fishery", "area", "species", "participant", "gear"],
    "seasons": ["fishery", "opens", "closes", "size_limit"],
    "induced": ["fishery", "species", "starts", "ends", "rate", "kind"],
    "prices": ["fishery", "min_weight", "price", "per"],
    "stocks": ["stock", "species", "short_length", "short_sd", "long_length", "long_sd"],
    "life": ["stock", "age", "maturity", "annual_mortality", *MONTHS],
    "substocks": ["stock", "substock", "share"],
    "paths": ["stock", "substock", "age", "maturity", "area"],
    "catch": ["stock", "fishery", "age", "sex", "maturity", "month", "number", "length", "weight"],
}
FLEETS = [("troll", "non-treaty"), ("sport", "non-treaty"), ("troll", "treaty"), ("net", "treaty")]
SPECIES = {"chinook": (2, 5, 24), "coho": (2, 3, 18)}  # youngest age, oldest age and usual limit
DATES = [f"{month:02}-{day:02}" for month in range(1, 13) for day in range(1, DAYS[month - 1] + 1)]


def write(coast, folder):
    """Save a coast as a model folder."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "model.toml").write_text(toml_text({"kind": "monthly", **coast["model"]}))
    for name, columns in COLUMNS.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, columns)
            writer.writeheader()
            writer.writerows(coast[name])
    return folder


def generate(seed, *, stocks=3, areas=3, fisheries=10, reach=2, first_month=1, order="natural-first", awkward=False):
    """Make up a coast with two substocks in each stock, each passing through `reach` areas.

    An `awkward` one has release and drop-off rows, seasons in winter, blanks, catch in closed months, and shares that
    do not fit its catch.
    """
    rng = random.Random(seed)
    coast = {name: [] for name in COLUMNS} | {"model": {"first_month": first_month, "order": order}}

    def add(table, *cells):
        coast[table].append(dict(zip(COLUMNS[table], cells, strict=True)))

    at_sea = {}
    for number in range(fisheries - len(SPECIES)):
        fleet, area = divmod(number // 2, areas)
        gear, participant = FLEETS[fleet % len(FLEETS)]
        name, species = f"fishery {number}", list(SPECIES)[number % 2]
        add("fisheries", name, f"area {area}", species, participant, gear)
        at_sea.setdefault((area, species), []).append((name, _regulate(rng, add, name, species, gear, awkward)))
    for species in SPECIES:
        add("fisheries", f"{species} spawners", "river", species, "", "escapement")
    for number in range(stocks):
        start = number * areas // stocks
        routes = [[(start + shift + i) % areas for i in range(reach)] for shift in (0, (reach + 1) // 2)]
        _stock(rng, add, f"stock {number}", list(SPECIES)[number % 2], routes, at_sea, first_month, awkward)
    return coast


def _regulate(rng, add, name, species, gear, awkward):
    """Add a fishery's seasons, induced deaths and prices. Returns the months in which it has catch."""
    first = rng.randrange(365) if awkward else rng.randrange(90, 170)
    middle = first + rng.randrange(20, 80)
    last = middle + rng.randrange(30, 90)
    limit = SPECIES[species][2] + rng.choice([-2, 0, 2])
    opens, closes = DATES[first], DATES[last % 365]
    if gear == "net":
        add("seasons", name, opens, closes, "")
    else:
        add("seasons", name, opens, DATES[middle % 365], limit)
        add("seasons", name, DATES[(middle + 1) % 365], closes, limit + rng.choice([0, 1, 2]))
    other = next(kind for kind in SPECIES if kind != species)
    if awkward and rng.random() < 0.5:
        add("induced", name, species, DATES[(first + 9) % 365], closes, 0.26, "release")
        add("induced", name, species, "01-01", "12-31", 0.05, "drop-off")
    elif gear != "net" or awkward:
        add("induced", name, species, opens, DATES[(last - 12) % 365], round(rng.uniform(0.05, 0.3), 3), "ratio")
    if gear == "troll" or awkward:
        add("induced", name, other, opens, closes, round(rng.uniform(0.01, 0.05), 3), "")
    if gear == "sport":
        add("prices", name, 0, 25, "fish")
    else:
        add("prices", name, 2, 0.7, "weight")
        add("prices", name, 8.05, 1.1, "weight")
    months = {int(DATES[day % 365][:2]) for day in range(first, last + 1)}
    if awkward and rng.random() < 0.3:
        months ^= {rng.randint(1, 12)}
    return months


def _stock(rng, add, stock, species, routes, at_sea, first_month, awkward):
    """Add a stock, and the catch that fishing at random rates takes from its substocks."""
    youngest, oldest, _ = SPECIES[species]
    youngest += awkward and rng.random() < 0.3
    add("stocks", stock, species, 10, 1.6, 40, round(rng.uniform(3, 4), 2))
    share = round(rng.uniform(0.2, 0.8), 2)
    add("substocks", stock, "near", share)
    add("substocks", stock, "far", round(1 - share, 2))
    true_share = rng.uniform(0.1, 0.9) if awkward else share
    entering = {"near": 1e5 * true_share, "far": 1e5 * (1 - true_share)}
    size = rng.uniform(16, 18)
    for age in range(youngest, oldest + 1):
        maturing = 1 if age == oldest else rng.uniform(0.1, 0.5)
        for maturity, part in (("mature", maturing), ("immature", 1 - maturing))[: 1 + (age < oldest)]:
            mortality = round(rng.uniform(0.15, 0.4), 2)
            months = [(first_month + step - 1) % 12 + 1 for step in range(12)]
            lengths = {
                m: round(size + (maturity == "mature") + 5 * (age - 2 + i / 12), 1) for i, m in enumerate(months)
            }
            add("life", stock, age, maturity, mortality, *(lengths[month] for month in range(1, 13)))
            fish = {name: number * part for name, number in entering.items()}
            exposed = {}
            for name, route in zip(fish, routes, strict=True):
                for area in [f"area {area}" for area in route] + ["river"] * (maturity == "mature"):
                    add("paths", stock, name, age, maturity, area)
                for fishery, open_months in (pair for area in route for pair in at_sea.get((area, species), [])):
                    exposed.setdefault(fishery, (open_months, []))[1].append(name)
            last = rng.choice([9, 10, 11]) if maturity == "mature" else 11
            for step, month in enumerate(months[: last + 1]):
                on_offer = 0.15 / len(exposed or [1]) / (1 + math.exp((SPECIES[species][2] - lengths[month]) / 1.5))
                taken = {
                    fishery: {name: fish[name] * rate for name in names}
                    for fishery, (open_months, names) in exposed.items()
                    if month in open_months and (rate := on_offer * rng.uniform(0.3, 1.7))
                }
                for name in fish:
                    fish[name] *= (1 - mortality) ** (1 / 12)
                    fish[name] -= sum(numbers.get(name, 0) for numbers in taken.values())
                if maturity == "mature" and step >= last - 1 and not (awkward and rng.random() < 0.15):
                    taken[f"{species} spawners"] = {name: fish[name] / (1 + last - step) for name in fish}
                    fish = {name: fish[name] - taken[f"{species} spawners"][name] for name in fish}
                for fishery, numbers in taken.items():
                    male = rng.uniform(0.3, 0.7)
                    for sex, of_sex in [("", 1)] if awkward and rng.random() < 0.2 else [("M", male), ("F", 1 - male)]:
                        weight = round(lengths[month] ** 3 / 2200 * rng.uniform(0.9, 1.1), 1)
                        weight = "" if awkward and rng.random() < 0.03 else weight
                        number = round(sum(numbers.values()) * of_sex, 3)
                        add("catch", stock, fishery, age, sex, maturity, month, number, lengths[month], weight)
        entering = fish
