"""Signals that arrive at a known step of the work, so that no test races a clock."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

KILL = getattr(signal, "SIGKILL", signal.SIGTERM)

_SIGNALLED_COMMAND = """
import signal, sys
import tyee.cli

number, left = map(int, sys.argv[1:3])

def count_drafts(event, arguments):
    global left
    if event == "open" and str(arguments[0]).endswith(".part") and (left := left - 1) == 0:
        signal.raise_signal(number)

sys.addaudithook(count_drafts)
tyee.cli.main(sys.argv[3:])
"""


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def die_once(marker):
    """Kill this process, unless one has already died and left the file `marker`."""
    with suppress(FileExistsError):
        marker.touch(exist_ok=False)
        os.kill(os.getpid(), KILL)


def signalled(number, opening, *arguments):
    """Run a command in a process that gets a signal as it opens the draft of an output for the `opening`th time.

    Each draft is opened twice: to write it, and then to flush it to the disk.
    """
    words = map(str, [int(number), opening, *arguments])
    return subprocess.run([sys.executable, "-c", _SIGNALLED_COMMAND, *words], capture_output=True, text=True)
