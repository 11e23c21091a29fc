"""The table catch: checked against the other tables, and pooled over the sexes."""

from dataclasses import dataclass

import numpy as np

from tyee.core.arrays import Array, Floats
from tyee.core.errors import MOST_PROBLEMS, Problems
from tyee.core.names import MONTHS, quote
from tyee.io.tables import Table
from tyee.models.monthly import days
from tyee.models.monthly.fisheries import Fisheries, Prices
from tyee.models.monthly.sparse import add_up, group
from tyee.models.monthly.stocks import Paths, Stocks, maturity_of

SEXES = ("F", "M")
_LEAST_NUMBER = 1e-30  # less is no fish, and would underflow


@dataclass(frozen=True)
class Catch:
    """Each stock, age, maturity, fishery and month that has fish, once."""

    stock_age: Array
    maturity: Array
    slot: Array
    number: Floats
    by_sex: Floats  # female, male and not given
    weight: Floats  # of one fish
    value: Floats  # of one fish
    place: str
    row: Array  # of the file, for messages


def place_keys(stock_age: Array, maturity: Array, area: Array, fisheries: Fisheries) -> Array:
    """Return one number for each stock, age, maturity and area: what a cell and a path have in common."""
    keys: Array = (2 * stock_age.astype(np.int64) + maturity) * len(fisheries.area_names) + area
    return keys


def build_catch(
    table: Table, stocks: Stocks, fisheries: Fisheries, paths: Paths, prices: Prices, problems: Problems
) -> Catch:
    """Check the rows, then add up those of each cell. Raises InputError with all `problems`, if there are any."""
    stock = table.lookup("stock", stocks.names, "stocks", problems)
    fishery = table.lookup("fishery", fisheries.labels["fishery"], "fisheries", problems)
    stock_age, maturity = stocks.stock_age_of(stock, table["age"]), maturity_of(table)
    counted = (table["number"] > _LEAST_NUMBER) & (stock >= 0) & (fishery >= 0)
    alive = (stock_age >= 0) & stocks.given[stock_age, maturity]
    problem = "life has no row for this stock, age and maturity. Add one, or mend this row."
    table.refuse(counted & ~alive, "age", problem, problems)
    counted &= alive
    _check_life(table, counted, stock_age, fisheries.counts_spawners[fishery], stocks, problems)
    reached = place_keys(stocks.cohort_stock_age[paths.cohort], paths.maturity, paths.area, fisheries)
    astray = counted & ~np.isin(place_keys(stock_age, maturity, fisheries.area[fishery], fisheries), reached)

    def no_path(row: int) -> str:
        return (
            f"no path takes {table['maturity'][row]} {quote(table['stock'][row])} of age {table['age'][row]} to the "
            f"area {quote(fisheries.labels['area'][fishery[row]])}. Add it to paths, or mend this row."
        )

    table.refuse(astray, "fishery", no_path, problems)
    if not problems and not counted.any():
        problems.add(table.place, "every number is 0, so there is nothing to calibrate to. Give the catch.")
    problems.raise_if_any()

    slot = 12 * fishery.astype(np.intp) + table["month"] - 1
    sex = np.select([np.isin(table["sex"], ("F", "female")), np.isin(table["sex"], ("M", "male"))], [0, 1], 2)
    landed = counted & ~fisheries.counts_spawners[fishery]
    _warn_of_landings(table, landed, slot, stocks.species[stock], fisheries, prices)
    # Rows of no sex may be what is left of two sexes, so only an exact copy of one is doubtful.
    repeated = counted.copy()
    repeated[group(stock_age, maturity, slot, sex, np.where(sex == 2, table["number"], 0))[1]] = False
    warning = "repeats the stock, fishery, age, sex, maturity and month of an earlier row. Their numbers add up."
    table.warn_of(repeated, None, warning)

    rows = np.flatnonzero(counted)
    cell, first = group(stock_age[rows], maturity[rows], slot[rows])
    first, numbers = rows[first], table["number"][rows]
    number = add_up(cell, numbers, len(first))
    weight = add_up(cell, numbers * np.nan_to_num(table["weight"][rows]), len(first)) / number
    return Catch(
        stock_age=stock_age[first],
        maturity=maturity[first],
        slot=slot[first],
        number=number,
        by_sex=add_up(3 * cell + sex[rows], numbers, 3 * len(first)).reshape(-1, 3),
        weight=weight,
        value=prices.per_fish(fishery[first], weight),
        place=table.place,
        row=np.asarray(table.rows)[first],
    )


def _check_life(
    table: Table, counted: Array, stock_age: Array, spawners: Array, stocks: Stocks, problems: Problems
) -> None:
    """Refuse fish that the life table gives no way into, or no way out of, their age."""
    immature = counted & (table["maturity"] == "immature")
    table.refuse(immature & spawners, "maturity", "spawners cannot be immature. Write mature.", problems)
    problem = "fish of a stock's oldest age cannot be immature. Write mature, or add the next age to life."
    table.refuse(immature & ~spawners & stocks.oldest[stock_age], "maturity", problem, problems)
    last_caught = np.full(len(stocks.names), -1)
    np.maximum.at(last_caught, stocks.stock_of[stock_age[counted]], stock_age[counted])
    passed = np.arange(len(stocks.stock_of)) < last_caught[stocks.stock_of]
    for gap in np.flatnonzero(passed & ~stocks.given[:, 0])[: MOST_PROBLEMS + 1]:
        stock = stocks.stock_of[gap]
        problems.add(
            table.where(np.argmax(counted & (stock_age == last_caught[stock])), "age"),
            f"{quote(stocks.names[stock])} cannot reach this age: life has no immature row for age "
            f"{stocks.age_of[gap]}. Add one.",
        )


def _warn_of_landings(
    table: Table, landed: Array, slot: Array, species: Array, fisheries: Fisheries, prices: Prices
) -> None:
    fishery = slot // 12
    table.warn_of(
        landed & (days.by_month(fisheries.open_days).ravel()[slot] == 0),
        "month",
        lambda row: (
            f"{quote(table['fishery'][row])} has catch in {MONTHS[slot[row] % 12].title()}, when it is closed. "
            "All fish count as legal there. Check the month, and the seasons."
        ),
    )
    table.warn_of(
        landed & np.isnan(table["weight"]) & np.isin(fishery, prices.fishery[prices.by_weight]),
        "weight",
        lambda row: (
            f"the weight is blank and counts as 0, but {quote(table['fishery'][row])} has a price by weight. "
            "Its yield and value are too low until the weight is given."
        ),
    )
    warning = "the stock is not of the fishery's species. It is landed under that fishery's own size limit."
    table.warn_of(landed & (species != fisheries.species[fishery]), "stock", warning)
