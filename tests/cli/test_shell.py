"""The command line under any shell and code page."""

import html
import json
import os
import shutil
import subprocess
import sys

import pytest

from tyee.cli.shell import command_line
from tyee.examples import example_folder

NAME = "Stó:lō x̱ʷ"  # not all in Windows-1252


def piped(*arguments, **environment):
    """Run a command where the locale is not UTF-8, and where relying on the locale's encoding is an error in tyee."""
    strict = "import warnings; warnings.filterwarnings('error', category=EncodingWarning, module='tyee')"
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    command = [sys.executable, "-X", "warn_default_encoding", "-c", f"{strict}; import tyee.cli; tyee.cli.main()"]
    return subprocess.run([*command, *arguments], env=os.environ | locale | environment, capture_output=True)


@pytest.fixture
def named(example):
    file = example("troll") / "model.toml"
    file.write_bytes(file.read_bytes().replace(b"matures at 3", NAME.encode()))
    return file.parent


def test_redirected_output_has_the_bytes_of_the_file(named, tmp_path):
    out = tmp_path / "out"
    done = piped("run", named, "--by", "group", "--format", "csv", "--out", out, "--report", out / "report.html")
    assert done.returncode == 0, done.stderr
    assert NAME.encode() in done.stdout
    assert b"\r" not in done.stdout
    assert done.stdout == (out / "breakdown.csv").read_bytes()
    assert NAME.encode() in (out / "report.html").read_bytes()


def test_an_encoding_that_the_user_asks_for_is_kept(named):
    done = piped("run", named, "--by", "group", PYTHONIOENCODING="cp1252")
    assert b"St\xf3:l\\u014d" in done.stdout, done.stderr


def test_wildcards_are_expanded_in_order_and_brackets_are_not(cli, example, tmp_path):
    folder = example("two-rivers")
    scenarios = shutil.copytree(folder / "scenarios", tmp_path / "plans [1]")
    listed = cli("compare", folder, *sorted(scenarios.iterdir()), "--format", "csv").table
    assert listed["scenario"].nunique() > 1
    assert cli("compare", folder, scenarios / "*.tom?", "--format", "csv").table.equals(listed)
    cli("compare", folder, scenarios / "*.txt").refused("*.txt")


def test_a_setting_is_never_taken_for_a_pattern(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for bait in ("effortg=0.5", "f=0.1"):
        (tmp_path / bait).touch()
    rivers = ("run", example_folder("two-rivers"), "--set", "effort[gear=troll]=0.5", "--format", "json")
    assert json.loads(piped(*rivers).stdout) == cli(*rivers).json
    cli("run", example_folder("troll"), "--set", "f=0.*").refused("0.*")


def test_a_tilde_is_the_home_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert cli("example", "troll", "~/troll").status == 0
    assert (tmp_path / "home/troll/model.toml").exists()


def test_a_command_is_quoted_for_cmd():
    words = ["tyee", r"C:\runs\a.mdb", "C:\\my runs\\", "rate>=0.3", "area,gear", 'say "no"', "it's", ""]
    expected = r'''tyee C:\runs\a.mdb "C:\my runs\\" "rate>=0.3" "area,gear" "say ""no""" "it's" ""'''
    assert command_line(words, windows=True) == expected


def test_the_command_in_a_report_runs_in_this_systems_shell(cli, example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example("troll").rename("R&D's model")
    words = ["optimize", "R&D's model", "--vary", "f=0:0.4:0.1", "--maximize", "yield", "--format", "json"]
    words += ["--subject-to", "escapement>=0.1", "--report", "page.html"]
    first = cli(*words).json
    line = command_line(["tyee", *words])
    assert line in html.unescape((tmp_path / "page.html").read_text(encoding="utf-8"))
    again = subprocess.run(f"{command_line([sys.executable])} -m {line}", shell=True, capture_output=True)
    assert json.loads(again.stdout) == first
