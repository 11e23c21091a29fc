"""New virtual environments, and what pyproject.toml asks to have in them."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[2]
PYPROJECT = ROOT / "pyproject.toml"
PROJECT = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))
PYTHONS = ["3.11", "3.12", "3.13"]
# Where it is the route or the Python that is on trial, the baseline kernels serve, and compile in a third of the time.
BASELINE_ONLY = "--config-settings=setup-args=-Dvector=false"


def built(pattern):
    (path,) = (ROOT / "dist").glob(pattern)
    return path


def uv(*arguments):
    """Run uv, which can resolve requirements for another system, and installs them in a fraction of pip's time."""
    return subprocess.run([sys.executable, "-m", "uv", *arguments], cwd=ROOT, capture_output=True, text=True)


def output_of(done):
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def find_python(version):
    """Return a Python of this version that is on the path or that pyenv has, or None."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for program in [shutil.which(f"python{version}"), *sorted(pyenv.glob(f"versions/{version}.*/bin/python"))]:
        # pyenv puts a stand-in on the path for every version, which fails unless that version is selected.
        if program and subprocess.run([program, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return program
    return None


def lowest(requirements):
    """Pin each requirement to its lower bound, which it must have."""
    pins = []
    for requirement in map(Requirement, requirements):
        (floor,) = (bound.version for bound in requirement.specifier if bound.operator == ">=")
        requirement.specifier &= f"=={floor}"
        pins.append(str(requirement))
    return pins


class Environment:
    """A virtual environment outside the checkout, whose programs see nothing of the one that runs the tests."""

    def __init__(self, folder, python=sys.executable):
        self.folder, self.scripts = folder, folder / "environment/bin"
        subprocess.run([python, "-m", "venv", self.scripts.parent], check=True)

    def run(self, program, *arguments, cwd=None):
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PYTEST"))}
        own = str(Path(sys.executable).parent)
        path = [str(self.scripts), *(folder for folder in os.get_exec_path() if folder != own)]
        command, environment = [self.scripts / program, *arguments], kept | {"PATH": os.pathsep.join(path)}
        return output_of(
            subprocess.run(command, cwd=cwd or self.folder, env=environment, capture_output=True, text=True)
        )

    def install(self, *arguments):
        output_of(uv("pip", "install", f"--python={self.scripts / 'python'}", *arguments))
