"""Everything that a reconstruction needs, gathered from a model's folder and checked."""

from dataclasses import dataclass

import numpy as np

from tyee.core.arrays import Array, Columns, Floats
from tyee.core.errors import InputError, Problems
from tyee.core.native import core
from tyee.formats.rmis.reader import Releases, read_tags
from tyee.io.folder import Folder
from tyee.io.tally import Tally
from tyee.models.cohort.diagnostics import check_legal_shares, warn_of_broods
from tyee.models.cohort.matching import Rules
from tyee.models.cohort.options import Options
from tyee.models.cohort.recoveries import Tags, sort_tags
from tyee.models.cohort.tables import ANY, OCEAN, Tables, read_tables, rmis_paths


@dataclass(frozen=True)
class Inputs:
    """A cohort model's data."""

    options: Options
    broods: Array
    released: Floats  #: by brood
    complete: Array  #: by brood: whether its oldest fish have had time to return
    tags: Tags
    #: By cell: size_limit (0 for none), legal_share, release_mortality (NaN if not given) and drop_off.
    hooking: Columns
    lengths: Floats  #: (mean or sd, age, step), NaN where not given
    natural_mortality: Floats  #: by age
    per_month: bool  #: whether that is monthly or annual
    quality: Columns  #: the rows left out or repaired


def read_inputs(folder: Folder) -> Inputs:
    """Read and check a model's folder."""
    options = folder.settings(Options)
    problems, tally = Problems(), Tally()
    with problems.gather():
        tables = read_tables(folder, options)
        natural_mortality = _natural_mortality(tables, options)
    files = []
    for name, given in (("releases", options.releases), ("recoveries", options.recoveries)):
        with problems.gather():
            files.append(rmis_paths(folder, name, given))
    if len(files) == 2:
        with problems.gather():
            releases, found = read_tags(files[0], files[1], tally)
            broods, released = _broods(releases, options, folder)
    problems.raise_if_any()

    tags = sort_tags(found, broods, tables, options, tally)
    tally.warn()
    if not len(tags.cell):
        raise InputError(
            f"{folder.file}: no recovery is left to reconstruct from. "
            "Check that the recoveries belong to these releases, and that fisheries lists their codes."
        )
    lengths = _lengths(tables, options)
    hooking = _hooking(tags.cells, lengths, tables, options)
    surveyed = tables.spawners["brood_year"] + tables.spawners["age"]
    last_run = int(max(found["run_year"].max(initial=0), surveyed.max(initial=0)))
    complete = broods + options.oldest_age <= last_run
    warn_of_broods(broods, complete, last_run, tags.cells)
    per_month = tables.mortality_column == "monthly_mortality"
    return Inputs(
        options, broods, released, complete, tags, hooking, lengths, natural_mortality, per_month, tally.columns()
    )


def _broods(releases: Releases, options: Options, folder: Folder) -> tuple[Array, Floats]:
    """Return the broods, and the fish released under those of their codes that can be expanded."""
    year = np.array(releases.brood_year, dtype=np.int64)
    used = ~np.isnan(releases.expansion) & (year >= options.first_brood) & (year <= options.last_brood)
    if not used.any():
        raise InputError(
            f"{folder.file}: no release has adipose-clipped, tagged fish of a brood from first_brood to last_brood. "
            "Check those two and the releases."
        )
    broods, brood = np.unique(year[used], return_inverse=True)
    return broods, np.bincount(brood, np.array(releases.released)[used]).astype(float)


def _natural_mortality(tables: Tables, options: Options) -> Floats:
    table = tables.natural_mortality
    given = dict(zip(table["age"].tolist(), table[tables.mortality_column].tolist(), strict=True))
    if missing := [str(age) for age in options.ages if age not in given and ANY not in given]:
        raise InputError(
            f"{table.place}: there is no row for age {', '.join(missing)}. "
            "Add it, or set youngest_age and oldest_age in model.toml."
        )
    return np.array([given.get(age, given.get(ANY)) for age in options.ages])


def _age_in_lengths(age: Array, month: Array, options: Options) -> Array:
    """Return the age under which the table of lengths lists fish of a model age."""
    listed: Array = age + (options.lengths_age_in_january & (month < options.first_month))
    return listed


def _lengths(tables: Tables, options: Options) -> Floats:
    table = tables.lengths
    age = table["age"] - _age_in_lengths(np.zeros_like(table["age"]), table["month"], options)
    used = np.isin(age, options.ages)
    lengths = np.full((2, len(options.ages), 12), np.nan)
    step = (table["month"] - options.first_month) % 12
    lengths[:, age[used] - options.youngest_age, step[used]] = table["mean"][used], table["sd"][used]
    return lengths


def _hooking(all_cells: Columns, lengths: Floats, tables: Tables, options: Options) -> Columns:
    """Look up the size limit, lengths and mortality rates of each ocean cell."""
    problems = Problems()
    at_sea = all_cells["type"] == OCEAN
    cells = {name: column[at_sea] for name, column in all_cells.items()}

    def looked_up(table: str, column: str, needed: Array) -> Floats:
        return Rules(getattr(tables, table), column).values(cells, needed, problems)

    every = np.ones(len(cells["age"]), dtype=bool)
    limit = np.nan_to_num(looked_up("size_limits", "size_limit", every & bool(len(tables.size_limits))))
    release = looked_up("release_mortality", "release_mortality", limit > 0)
    drop_off = looked_up("drop_off", "drop_off", every & bool(len(tables.drop_off)))
    mean, sd = lengths[:, cells["age"] - options.youngest_age, cells["step"]]
    unknown = (limit > 0) & np.isnan(mean)
    listed = _age_in_lengths(cells["age"], cells["month"], options)
    for age, month in sorted(set(zip(listed[unknown].tolist(), cells["month"][unknown].tolist(), strict=True))):
        problems.add(tables.lengths.place, f"no row gives the length at age {age} in month {month}. Add one.")
    problems.raise_if_any()

    legal = core.cohort.legal_shares(limit=limit, mean=mean, sd=sd) if len(limit) else limit

    check_legal_shares(cells, legal, (limit, mean, sd), tables.size_limits.place)
    hooking = {}
    for name, values, inland in (
        ("size_limit", limit, 0.0),
        ("legal_share", legal, 1.0),
        ("release_mortality", release, np.nan),
        ("drop_off", np.nan_to_num(drop_off), 0.0),
    ):
        hooking[name] = np.full(len(at_sea), inland)
        hooking[name][at_sea] = values
    return hooking
