"""A cohort model written as a monthly model, which can answer "what if?"."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tyee.core.arrays import Array, from_rows
from tyee.core.charts import Bars
from tyee.core.errors import InputError
from tyee.core.model import Model
from tyee.core.names import quote
from tyee.core.record import recording, warn
from tyee.core.registry import load
from tyee.core.result import Result
from tyee.io.files import as_path
from tyee.io.toml import toml_text
from tyee.io.write import Content, csv_content, write_files
from tyee.models.cohort.inputs import Inputs, years_text
from tyee.models.cohort.model import CohortModel
from tyee.models.cohort.monthly_tables import MeanBrood

_STAMP = "# Written by tyee export, which replaces these files if it is run again. Delete this line to keep them.\n"
_NOTABLE = 5.0  # percent


def export(model: Model, folder: str | os.PathLike[str], *, broods: int | Iterable[int] | None = None) -> Result:
    """Write a cohort model as a monthly model.

    Parameters
    ----------
    model
        A cohort model. To export it with settings, pass ``model.calibrate(settings=...).model``.
    folder
        Where to write. The files of an earlier export are replaced; no other file is.
    broods
        A brood year, or several, whose mean is taken. By default, every complete brood.

    Returns
    -------
    Result
        Its ``model`` is the monthly model. Its table ``agreement`` sets that model's base run beside the
        reconstruction.
    """
    if not isinstance(model, CohortModel):
        what = f"{model.title} is a {model.kind} model" if isinstance(model, Model) else f"{quote(model)} is not loaded"
        raise InputError(f"export: {what}. Only a cohort model, from tyee.load, can be exported.")
    path, options = as_path(folder, "export"), model._inputs.options
    with recording(model._record) as record:
        chosen = _chosen(model._inputs, broods)
        reconstruction = model._reconstruct()
        brood = MeanBrood(reconstruction, chosen, options.stock or model.title)
        title = f"{model.title}, {'brood' if len(chosen) == 1 else 'mean of broods'} {years_text(chosen)}"
        heading = {
            "kind": "monthly",
            "title": title,
            "first_month": options.first_month,
            "order": reconstruction.assumed.order,
            "units": options.units.model_dump(),
        }
        contents: dict[Path, Content] = {path / "model.toml": _STAMP + toml_text(heading)}
        contents |= {path / f"{name}.csv": csv_content(table) for name, table in brood.tables().items()}
        _refuse_to_replace(path, contents)
        write_files(contents, record.inputs)
        notes = [f"Wrote a monthly model, from age {brood.ages[0]}, to {path}. Next: tyee compare {path} SCENARIO"]
        result = _agreement(title, brood.totals(), load(path), notes)
    return result._finished(model, record)


def _chosen(inputs: Inputs, broods: int | Iterable[int] | None) -> Array:
    known = f"Choose from {years_text(inputs.broods)}."
    if broods is None:
        if not inputs.complete.any():
            raise InputError(f"export: no brood is complete. To use one all the same, name it with --brood. {known}")
        return np.asarray(inputs.broods[inputs.complete])
    listed = list(broods) if isinstance(broods, Iterable) and not isinstance(broods, str) else [broods]
    if not listed:
        raise InputError(f"export: the list of broods is empty. {known}")
    for year in listed:
        if not isinstance(year, int | np.integer) or year not in inputs.broods.tolist():
            raise InputError(f"export: the model has no brood {quote(year)}. {known}")
    chosen = np.unique(np.array(listed))
    if len(unfinished := chosen[~np.isin(chosen, inputs.broods[inputs.complete])]):
        warn(f"export: brood {years_text(unfinished)} is incomplete, so the monthly model fishes too hard.")
    return chosen


def _refuse_to_replace(folder: Path, files: Iterable[Path]) -> None:
    """Let an export replace an earlier one, but never a model that someone has made."""
    present = [file for file in files if os.path.isfile(file)]  # noqa: PTH113 - unlike Path.is_file, it never raises
    if not present:
        return
    if present[0].name == "model.toml":
        with present[0].open("rb") as heading:
            if heading.read(len(_STAMP) - 1) == _STAMP.encode()[:-1]:
                return
    raise InputError(
        f"{folder}: holds a {present[0].name} that no export wrote, and is left as it is. Name a new folder."
    )


def _agreement(title: str, reconstructed: dict[str, float], monthly: Model, notes: list[str]) -> Result:
    """Set the base run of the monthly model beside the reconstruction."""
    found = monthly.run()._totals | {"recruits": float(monthly.calibrate()._tables["recruits"]["recruits"].sum())}
    rows = [
        (name, value, found[name], round(100 * (found[name] / value - 1), 9) + 0.0 if value else 0.0)  # no -0
        for name, value in reconstructed.items()
    ]
    for name, value, modelled, percent in rows:
        if abs(percent) > _NOTABLE:
            warn(
                f"export: the monthly model has {name} {modelled:,.1f} where the reconstruction has {value:,.1f}. It "
                "keeps one size limit for each fishery and month, and one line for the spread of lengths. "
                "Export broods that met the same limits, or edit seasons.csv."
            )
    table = from_rows(("quantity", "reconstruction", "monthly_model", "percent"), rows)
    bars = Bars(title, "fish", list(reconstructed), {name: table[name] for name in ("reconstruction", "monthly_model")})
    units = {"reconstruction": "fish", "monthly_model": "fish"}
    return Result(title, {"agreement": table}, notes=notes, units=units, charts=lambda: [bars], model=monthly)
