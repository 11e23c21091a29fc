"""Numbers as people type them: decimal commas, thousands separators, percent and currency signs."""

import re
from collections.abc import Iterable

_SPACES = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_TRIMMINGS = re.compile(r"^([+-]?)\s*(?:[A-Z]{0,2}\$|[€£])\s*|\s*[$€£]$")
_GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_UNGROUPED = re.compile(r"[+-]?\d{4,}", re.ASCII)
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )
    for mark, other in (".,", ",.")
}


def _bare(text: str) -> tuple[str, bool]:
    """Strip all but sign, digits, marks and exponent. Also tells whether the number is a percentage."""
    text = _TRIMMINGS.sub(r"\1", text.replace("\u2212", "-").removeprefix("'"))
    if text.startswith("(") and text.endswith(")"):  # an accountant's negative
        text = f"-{text[1:-1]}"
    return _SPACES.sub("", text.removesuffix("%").strip()), text.endswith("%")


def marks_shown(texts: Iterable[str]) -> dict[str, str]:
    """Return the decimal marks that a column proves it uses, each with a cell that proves it."""
    shown: dict[str, str] = {}
    unsure: dict[str, str] = {}
    ungrouped = False
    for text in texts:
        bare = _bare(text)[0]
        readable = [mark for mark, form in _FORMS.items() if form.fullmatch(bare)]
        if len(readable) == 1:
            shown.setdefault(readable[0], text)
        elif is_ambiguous(text):
            unsure.setdefault(bare[-4], text)
        ungrouped = ungrouped or bool(_UNGROUPED.fullmatch(text))
    # A column that writes 1234 without a separator does not group its thousands.
    return shown or (unsure if ungrouped else {})


def is_ambiguous(text: str) -> bool:
    """Tell whether a number reads two ways, as 1,234 does."""
    return bool(_GROUPED_OR_DECIMAL.fullmatch(_bare(text)[0]))


def parse_number(text: str, mark: str) -> float | None:
    """Read a number whose decimal mark is `mark`, or return None."""
    bare, percent = _bare(text)
    if not _FORMS[mark].fullmatch(bare):
        return None
    bare = bare.replace("," if mark == "." else ".", "").replace(",", ".")
    if percent:  # shifting the exponent gives the very float that the fraction, written out, would
        return float(bare) / 100 if "e" in bare.lower() else float(f"{bare}e-2")
    return float(bare)
