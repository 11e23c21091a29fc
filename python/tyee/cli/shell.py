"""What differs between shells and systems: wildcards, quoting, and the encoding of redirected output."""

import glob
import io
import os
import re
import shlex
import sys
from collections.abc import Sequence

import typer.main

_WILDCARD = re.compile(r"[*?]")
_PLAIN_IN_WINDOWS = re.compile(r"[\w.:/\\=+-]+")


def prepare_streams() -> None:
    """Send to a file or a pipe the bytes that ``--out`` would write: UTF-8, with lines that end in a line feed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if not stream.isatty():
                stream.reconfigure(encoding=None if os.environ.get("PYTHONIOENCODING") else "utf-8", newline="\n")
            stream.reconfigure(errors="backslashreplace")


def expanded(words: Sequence[str], app: typer.Typer) -> list[str]:
    """Expand ``~``, and ``*`` and ``?`` in the names of files, as cmd and PowerShell do not.

    The value of an option is never a pattern, because keys of settings hold such characters. Nor are brackets.
    """
    words = [os.path.expanduser(word) if word.startswith(("~/", f"~{os.sep}")) else word for word in words]  # noqa: PTH111
    if not any(map(_WILDCARD.search, words)):
        return words
    with_value = _options_with_value(app)
    result: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        result += [word] if before in with_value or word.startswith("-") else _matches(word)
    return result


def _options_with_value(app: typer.Typer) -> set[str]:
    commands = vars(typer.main.get_command(app))["commands"].values()
    options = [option for command in commands for option in command.params if option.param_type_name == "option"]
    return {name for option in options if not option.is_flag for name in option.opts}


def _matches(word: str) -> list[str]:
    """Return the files that match, in order. A file of that very name, or a pattern that matches none, stays."""
    if not _WILDCARD.search(word) or os.path.lexists(word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]  # noqa: PTH207 - Path.glob takes no absolute pattern


def command_line(words: Sequence[str], windows: bool = os.name == "nt") -> str:
    """Return a command as it would be typed in this system's shell."""
    return " ".join(map(_quoted_for_windows, words)) if windows else shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """Quote more than `subprocess.list2cmdline` does: cmd obeys the > of a constraint, and PowerShell a comma."""
    if _PLAIN_IN_WINDOWS.fullmatch(word):
        return word
    # Backslashes count double before a quotation mark, the closing one included.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
