"""Numbers and users' text, as people are shown them."""

import math
import re
from typing import Any

from tyee.core.arrays import Array, plain

DIGITS = 6
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def harmless(text: str) -> str:
    """Replace the characters that a terminal would obey rather than show."""
    return _CONTROL.sub("\ufffd", text)


def rounded(value: float) -> str:
    """Show a number to six significant digits, and never fewer than its whole part."""
    if abs(value) >= 10 ** (DIGITS - 1) and abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0:,.{DIGITS}g}"


def shown_cells(column: Array) -> list[str]:
    """Return the cells of a column as text. Numbers of like size share their decimals, so that they line up."""
    cells = [plain(cell) for cell in column.tolist()]
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and cell and math.isfinite(cell)]
    if sizes and max(1e-3, max(sizes) * 1e-7) <= min(sizes) and max(sizes) < 1e15:
        most = max(DIGITS - 1 - math.floor(math.log10(max(sizes))), 2 - math.floor(math.log10(min(sizes))), 0)
        places = next((n for n in range(most) if all(round(size, n) == round(size, most) for size in sizes)), most)
        return [f"{cell + 0:,.{places}f}" if isinstance(cell, float) else _text(cell) for cell in cells]
    return [rounded(cell) if isinstance(cell, float) else _text(cell) for cell in cells]


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else harmless(str(cell))


def amount(value: float, unit: str) -> str:
    """Show a number with its unit, if it has one."""
    return f"{rounded(value)} {unit}".strip()
