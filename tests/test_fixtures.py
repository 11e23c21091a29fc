"""The suite means the same wherever it is started."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

INSIDE = """
import pytest
from tests.signals import press_ctrl_c

def test_data(shared):
    shared("no such folder")

def test_ctrl_c():
    with pytest.raises(KeyboardInterrupt):
        press_ctrl_c()
"""


def run_inside(folder, name, before="", ci="false"):
    (folder / "test_inside.py").write_text(INSIDE)
    program = f"import signal, pytest\n{before}\npytest.console_main()"
    command = [sys.executable, "-c", program, "-q", "-p", "tests.conftest", f"--rootdir={folder}", "-k", name, folder]
    return subprocess.run(command, cwd=ROOT, env={**os.environ, "CI": ci}, capture_output=True, text=True).stdout


@pytest.mark.parametrize(("ci", "outcome"), [("true", "1 failed"), ("false", "1 skipped")])
def test_missing_data_fail_in_continuous_integration_alone(tmp_path, ci, outcome):
    assert outcome in run_inside(tmp_path, "test_data", ci=ci)


def test_ctrl_c_arrives_in_a_job_that_was_started_to_ignore_it(tmp_path):
    assert "1 passed" in run_inside(tmp_path, "test_ctrl_c", before="signal.signal(signal.SIGINT, signal.SIG_IGN)")
