"""The version of tyee, and pickles that only this version opens. The name `require_version` must never move."""

from functools import cache
from typing import Any

from tyee.core.errors import InputError


@cache
def version() -> str:
    """Return the installed version."""
    from importlib import metadata

    return metadata.version("tyee")


def require_version(wanted: str) -> None:
    """Refuse what another version pickled, before any of it is read."""
    if wanted != version():
        raise InputError(
            f"pickle: it was made by tyee {wanted}, and this is tyee {version()}. A pickle belongs to one version: "
            "load the model from its files again or, on a cluster, install the same version everywhere."
        )


class _VersionCheck:
    def __reduce__(self) -> tuple[Any, ...]:
        return require_version, (version(),)


class OneVersion:
    """A base for classes whose pickles start with a check of the version."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _blank, (_VersionCheck(), type(self)), vars(self)


def _blank(_: object, cls: type[OneVersion]) -> OneVersion:
    return object.__new__(cls)
