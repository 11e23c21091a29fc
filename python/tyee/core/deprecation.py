"""Old names that keep working. One line in `RENAMED` deprecates a name; CONTRIBUTING.md has examples."""

import functools
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from tyee.core.record import depth_of_caller

#: The new name, by role and old name. A role is "name" (in ``tyee``), "setting", "output", "flag" or "keyword".
RENAMED: dict[tuple[str, str], str] = {}

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def current_name(role: str, name: str) -> str:
    """Return the name that `name` now has, with a FutureWarning if that is another."""
    if (role, name) not in RENAMED:
        return name
    message = f"the {role} {name} is now called {RENAMED[role, name]}. It keeps working; use the new name in new work."
    warnings.warn(message, FutureWarning, stacklevel=depth_of_caller())
    return RENAMED[role, name]


def takes_old_keywords(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Let a function be called with the old names of its keywords."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> _Returned:
        renamed = {current_name("keyword", name): value for name, value in keywords.items()}
        if len(renamed) < len(keywords):
            raise TypeError(f"{function.__name__}() got one keyword under both its old and its new name")
        return function(*arguments, **renamed)

    return call
