"""The set-up behind make, on made-up machines whose package manager, sudo and Python are stand-ins."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make and a POSIX shell")

APT = 'echo "pages of apt"; [ "$1" = update ] || { : >"$BIN/$PROVIDES"; chmod +x "$BIN/$PROVIDES"; }'
SUDO = {"free": 'shift; exec "$@"', "password": '[ "$1" = -n ] || : >"$BIN/asked"; exit 1'}
# It fails at whatever mentions $BROKEN, after making the environment if that is what it was asked for.
PYTHON = """
echo "pages of pip"
if [ "$2" = venv ]; then mkdir -p "$3/bin"; cp "$0" "$3/bin/python"; fi
case "$*" in *"$BROKEN"*) exit 1;; esac
"""


class Machine:
    def __init__(self, folder):
        self.bin, self.checkout = folder / "bin", folder / "checkout"
        self.bin.mkdir()
        for name in ("sh", "make", "rm", "mkdir", "cp", "touch", "chmod", "dirname", "find", "test", "true"):
            (self.bin / name).symlink_to(shutil.which(name))
        shutil.copytree(ROOT / "tools", self.checkout / "tools")
        for name in ("Makefile", "pyproject.toml", "meson.build", "meson.options"):
            shutil.copyfile(ROOT / name, self.checkout / name)
        for name in ("fortran", "python", "reference_outputs"):
            (self.checkout / name).mkdir()
        self.add(id="echo 1000", cc=":", gfortran=":", python3=PYTHON, **{"apt-get": APT})

    def add(self, **programs):
        for name, script in programs.items():
            (self.bin / name).write_text(f"#!/bin/sh\n{script}\n")
            (self.bin / name).chmod(0o755)

    def make(self, target, broken="nothing", provides="nothing"):
        """Return whether it succeeded, and all that it printed."""
        environment = {"PATH": str(self.bin), "BIN": str(self.bin), "BROKEN": broken, "PROVIDES": provides}
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        done = subprocess.run([self.bin / "make", target], cwd=self.checkout, env=environment, text=True, **streams)
        return done.returncode == 0, done.stdout


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_set_up_prints_a_few_lines_and_is_done_once(machine):
    (machine.bin / "gfortran").unlink()
    machine.add(sudo=SUDO["free"])
    succeeded, printed = machine.make("install", provides="gfortran")
    assert succeeded, printed
    assert "Installing gfortran." in printed
    assert "pages" not in printed
    assert len(printed.splitlines()) <= 5
    assert "Building" not in machine.make("install")[1]


@pytest.mark.parametrize("sudo", ["absent", "password", "free"])
def test_the_tests_run_without_a_browser_or_mdbtools(machine, sudo):
    """With free use of sudo, it is the package manager that fails to provide them."""
    machine.add(**({"sudo": SUDO[sudo]} if sudo in SUDO else {}))
    succeeded, printed = machine.make("test")
    assert succeeded, printed
    for words in ("apt-get install chromium", "apt-get install mdbtools", "will be skipped", "-m pytest"):
        assert words in printed
    assert "pages of apt" not in printed
    assert not (machine.bin / "asked").exists()


def test_a_compiler_that_cannot_be_installed_is_named_with_the_command(machine):
    (machine.bin / "gfortran").unlink()
    machine.add(sudo=SUDO["password"])
    succeeded, printed = machine.make("install")
    assert not succeeded
    assert "run: sudo apt-get install gfortran" in printed
    assert not (machine.bin / "asked").exists()


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        ("version_info", "Python 3.11 or later"),
        ("ensurepip", "apt-get install python3-venv"),
        ("Python.h", "apt-get install python3-dev"),
        ("-m venv", "pages of pip"),
        ("pip>=", "pages of pip"),
    ],
)
def test_no_environment_is_left_half_made(machine, broken, words):
    succeeded, printed = machine.make("install", broken)
    assert (succeeded, words in printed) == (False, True), printed
    assert not (machine.checkout / ".venv").exists()
    assert machine.make("install")[0]


@pytest.mark.parametrize(("broken", "step"), [("--group", "build tools"), ("--no-build-isolation", "Building tyee")])
def test_a_step_that_failed_shows_its_log_and_is_tried_again(machine, broken, step):
    succeeded, printed = machine.make("install", broken)
    assert (succeeded, "pages of pip" in printed) == (False, True)
    succeeded, printed = machine.make("install")
    assert (succeeded, step in printed) == (True, True)


def test_an_environment_whose_python_has_gone_is_made_again(machine):
    assert machine.make("install")[0]
    (machine.checkout / ".venv/bin/python").unlink()
    succeeded, printed = machine.make("install")
    assert (succeeded, "Building tyee" in printed) == (True, True)
