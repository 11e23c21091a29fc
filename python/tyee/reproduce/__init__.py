"""Published figures, computed again. Each publication has a module with ``reproduce() -> Findings``."""

from importlib import import_module

import numpy as np

from tyee.core.errors import InputError
from tyee.core.findings import Findings
from tyee.core.model import Result
from tyee.core.names import quote, suggest

_PUBLICATIONS = ("plaice", "funk-1983", "lassen-1980", "norris-1997")


def reproduce(name: str | None = None) -> Result:
    """Reproduce one publication, or the tables of figures of them all."""
    if name not in (None, *_PUBLICATIONS):
        raise InputError(f"reproduce: {quote(name)} is not known. {suggest(name, _PUBLICATIONS)}")
    return Result(_one(name) if name else _all(), None)


def _one(name: str) -> Findings:
    findings: Findings = import_module(f"tyee.reproduce.{name.replace('-', '_')}").reproduce()
    return findings


def _all() -> Findings:
    results = {name: _one(name) for name in _PUBLICATIONS}
    tables = [result.tables["figures"] for result in results.values()]
    merged = {column: np.concatenate([table[column].astype(object) for table in tables]) for column in tables[0]}
    merged["figure"] = np.array(
        [f"{n}: {f}" for n, t in zip(results, tables, strict=True) for f in t["figure"]], object
    )
    return Findings(
        "Published figures, computed again",
        {"figures": merged},
        notes=[f"{name}: {result.notes[0]}" for name, result in results.items()],
        files={f"{name}/{file}": content for name, result in results.items() for file, content in result.files.items()},
        failed=any(result.failed for result in results.values()),
    )
