"""Every build of the Fortran passes the kernel tests, and gives the numbers of the baseline build."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tyee.core import native

BATCHES = """
import json, warnings, numpy as np, tyee, tyee.core.native, tyee.examples
warnings.simplefilter("ignore")
results = {}
for name in set(tyee.examples.example_names()) - {"tags"}:
    settings = {"effort": np.linspace(0, 1.5, 70)}
    if name == "troll":
        settings |= {"size_limit": np.linspace(19, 34, 70), "hooking": np.linspace(0, 1, 9)[:, None]}
    computed = tyee.load(tyee.examples.example_folder(name)).evaluate(settings)
    results |= {f"{name} {output}": values.tolist() for output, values in computed.items()}
print(json.dumps([tyee.core.native.build, results]))
"""


def python(build, *arguments):
    environment = {**os.environ, "TYEE_ISA": build}
    root = Path(__file__).parents[1]
    return subprocess.run([sys.executable, *arguments], env=environment, cwd=root, capture_output=True, text=True)


@pytest.mark.parametrize("build", sorted({*native.usable_builds(), "checked"} - {native.build}))
def test_kernel_tests(build):
    if build not in native.usable_builds():
        pytest.skip("tyee was installed without the checked build; make test installs it")
    done = python(build, "-m", "pytest", "-q", "-m", "kernel", "-p", "no:cacheprovider")
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_build_against_the_baseline():
    answers = dict(json.loads(python(build, "-c", BATCHES).stdout) for build in native.usable_builds())
    assert list(answers) == native.usable_builds()
    for results in answers.values():
        for name, values in answers["baseline"].items():
            np.testing.assert_allclose(results[name], values, rtol=1e-9, atol=1e-12 * np.max(values), err_msg=name)


def test_an_unknown_build_is_named():
    done = python("z80", "-m", "tyee", "reproduce", "plaice")
    assert (done.returncode, done.stderr[:15]) == (2, "error: TYEE_ISA")


@pytest.mark.skipif(os.name != "nt", reason="elsewhere the wheel holds the runtime as a library of its own")
def test_on_windows_each_build_needs_only_python_and_the_system():
    import pefile

    files = {path.name.split(".")[0]: path for path in Path(native.core.__file__).parent.glob("*.pyd")}
    assert {"_core_baseline", "_core_v3", "_core_v4"} <= files.keys()
    allowed = ("kernel32.dll", "msvcrt.dll", "api-ms-win-crt-", "python3")
    for path in files.values():
        needed = [entry.dll.decode().lower() for entry in pefile.PE(data=path.read_bytes()).DIRECTORY_ENTRY_IMPORT]
        assert [name for name in needed if not name.startswith(allowed)] == []
