"""The wheel, the sdist and a git URL each give a tyee that does the main job outside the checkout."""

import json
import sys
import zipfile

import pytest

from tests.install.environments import BASELINE_ONLY, ROOT, Environment, built

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_the_main_job(source, tmp_path):
    run = Environment(tmp_path).run
    target = {"wheel": built("*.whl"), "sdist": built("*.tar.gz"), "git": f"git+{ROOT.as_uri()}"}[source]
    run("python", "-m", "pip", "install", "--no-compile", BASELINE_ONLY, target)

    assert {row["status"] for row in json.loads(run("tyee", "reproduce", "--format", "json"))} == {"matches", "differs"}
    for line in run("tyee", "example").splitlines():
        name = line.split()[0]
        run("tyee", "example", name, name)
        run("tyee", "run", name, "--out", f"{name}-out")
    assert json.loads(run("tyee", "run", "troll", "--format", "json"))[0]["yield"] == pytest.approx(2.308727109)
    run("tyee", "compare", "two-rivers", "two-rivers/scenarios/longer-limit.toml", "--report", "report.html")

    if source == "wheel" and sys.platform == "linux":
        mapped = run("python", "-c", "import tyee.core.native; print(open('/proc/self/maps').read())")
        runtimes = {line.split()[-1] for line in mapped.splitlines() if "libgfortran" in line or "libquadmath" in line}
        assert any("tyee.libs" in path for path in runtimes)
        assert all(path.startswith(str(tmp_path)) for path in runtimes)


def test_what_the_wheel_holds():
    names = zipfile.ZipFile(built("*.whl")).namelist()
    assert "tyee/py.typed" in names
    assert not [name for name in names if "__pycache__" in name or "checked" in name]
