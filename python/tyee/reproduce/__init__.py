"""Published figures, computed again. Each publication has a module with ``reproduce() -> Result``."""

from importlib import import_module

import numpy as np

from tyee.core.errors import InputError
from tyee.core.names import quote, suggest
from tyee.core.result import Result

_PUBLICATIONS = ("plaice", "funk-1983", "lassen-1980", "norris-1997")


def reproduce(name: str | None = None) -> Result:
    """Reproduce one publication, or the tables of figures of them all."""
    if name is not None:
        if name not in _PUBLICATIONS:
            raise InputError(f"reproduce: {quote(name)} is not known. {suggest(name, _PUBLICATIONS)}")
        result: Result = import_module(f"tyee.reproduce.{name.replace('-', '_')}").reproduce()
        return result
    results = {name: reproduce(name) for name in _PUBLICATIONS}
    tables = [result._tables["figures"] for result in results.values()]
    merged = {column: np.concatenate([table[column].astype(object) for table in tables]) for column in tables[0]}
    merged["figure"] = np.array(
        [f"{n}: {f}" for n, t in zip(results, tables, strict=True) for f in t["figure"]], object
    )
    return Result(
        "Published figures, computed again",
        {"figures": merged},
        notes=[f"{name}: {result._notes[0]}" for name, result in results.items()],
        files={
            f"{name}/{file}": content for name, result in results.items() for file, content in result._files.items()
        },
        failed=any(result._failed for result in results.values()),
    )
