"""The Pacific Salmon Commission Chinook Model."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from tyee.core.registry import Kind

if TYPE_CHECKING:
    from tyee.core.engine import Engine


class _Chinook(Kind):
    def recognises(self, path: Path) -> bool:
        return path.suffix.lower() == ".stk"

    def open(self, path: Path, **options: Any) -> "Engine":
        from tyee.models.chinook.illustrative import load

        return load(path)


KIND = _Chinook("chinook", "tyee.models.chinook.model", "a .STK file")
