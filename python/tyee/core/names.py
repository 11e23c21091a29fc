"""Matching the names that people type to the names that a model has."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
#: How like an absent optional column or table an unknown name must be to count as a slip.
MISSPELT = 0.85
#: A message names this many things, and counts the rest.
MOST_NAMED = 10
_MOST_LISTED = 12
_LONGEST_QUOTE = 80


def fold(name: object) -> str:
    """Return the form in which names are compared: letter case and runs of spaces do not count."""
    text = str(name)
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text)).casefold().split())


def squeeze(word: str) -> str:
    """Return the form in which headers and keywords are compared: letters and digits alone."""
    return "".join(filter(str.isalnum, word.casefold()))


def quote(value: object) -> str:
    """Show a user's value on one line of a message."""
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def suggest(name: object, known: Iterable[object]) -> str:
    """Return a sentence with the nearest right name or, if none is near, the names to choose from."""
    import difflib

    names = {fold(option): str(option) for option in known}
    numeric = all(option.lstrip("-").isdigit() for option in names)
    near = [] if numeric else difflib.get_close_matches(fold(name)[:_LONGEST_QUOTE], names, n=1, cutoff=0.7)
    if near:
        return f"Did you mean {quote(names[near[0]])}?"
    if not names:
        return "There is none to choose from; leave it out."
    listed = list(names.values())
    if len(listed) > _MOST_LISTED * 2:
        listed[_MOST_LISTED:-1] = ["..."]
    return f"Use one of: {', '.join(listed)}."


def choose(word: object, choices: Sequence[str]) -> str:
    """Return the keyword that `word` spells, or raise ValueError with the nearest. The caller adds the place."""
    for choice in choices:
        if squeeze(str(word)) == squeeze(choice):
            return choice
    raise ValueError(f"{quote(word)} is not known. {suggest(word, choices)}")


def month_number(word: str) -> int | None:
    """Return 1 to 12 for an English month name, whole or cut to three letters or more."""
    word = word.casefold().rstrip(".")
    return next((i for i, month in enumerate(MONTHS, 1) if len(word) >= 3 and month.startswith(word)), None)


def name_some(
    items: Iterable[Any], describe: Callable[[Any], str] = str, rest: str = "and {} more", most: int = MOST_NAMED
) -> list[str]:
    """Describe the first few items, and count the others. `rest` has a ``{}`` for that count."""
    listed = list(items)
    others = [rest.replace("{}", f"{len(listed) - most:,}")] if len(listed) > most else []
    return [describe(item) for item in listed[:most]] + others


def as_list(given: object) -> list[Any]:
    """Return an argument that may be one item, several, or None for no item."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
