"""Set up build/windows: a Wine prefix with Python and the dependencies, and what meson needs to build for it.

Usage: python tools/windows/prepare.py
"""

import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
HOME = ROOT / "build/windows"
PYTHON = HOME / "wine/drive_c/Python"
PACKAGES = PYTHON / "Lib/site-packages"
MINGW = "x86_64-w64-mingw32"
VERSION = "3.11.16"


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True, cwd=ROOT)


def make_prefix() -> None:
    run("bash", HERE / "run", "winecfg", "-v", "win10")
    # Windows offers each drive as a network share too. The tests reach their files that way.
    share = HOME / "wine/dosdevices/unc/localhost/c$"
    share.parent.mkdir(parents=True)
    share.symlink_to(HOME / "wine/drive_c")
    library = HOME / "wine/drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        run(f"{MINGW}-gcc-posix", "-shared", "-o", library, HERE / "bcryptprimitives.c", "-ladvapi32")


def install_python() -> None:
    """Fetch conda-forge's CPython for Windows. It runs the tests and lends its headers; nothing of it is shipped."""
    only_conda_forge = ["--override-channels", "--channel=conda-forge", "--platform=win-64"]
    run("micromamba", "create", "--yes", f"--prefix={PYTHON}", *only_conda_forge, f"python={VERSION}")
    # micromamba puts pure packages where Linux has them, and Windows cannot tell lib from Lib.
    shutil.rmtree(PYTHON / "lib", ignore_errors=True)


def install_dependencies() -> None:
    """Unlike pip, uv reads the markers of requirements as the other system would."""
    target = ["--python-platform=x86_64-pc-windows-msvc", "--only-binary=:all:", f"--target={PACKAGES}"]
    wanted = ["--requirements=pyproject.toml", "--group=test", "pip", f"--constraints={HERE / 'constraints.txt'}"]
    run(sys.executable, "-m", "uv", "pip", "install", f"--python={sys.executable}", *target, *wanted)


def describe_to_meson() -> None:
    """Write a cross file, and the description of a Python installation that PEP 739 defines."""
    major, minor, micro = map(int, VERSION.split("."))
    version = {"major": major, "minor": minor, "micro": micro, "releaselevel": "final", "serial": 0}
    details = {
        "schema_version": "1.0",
        "base_prefix": str(PYTHON),
        "platform": "win-amd64",
        "language": {"version": "3.11", "version_info": version},
        "implementation": {"name": "cpython", "version": version, "cache_tag": "cpython-311"},
        "abi": {"flags": [], "extension_suffix": ".cp311-win_amd64.pyd", "stable_abi_suffix": ".pyd"},
        "libpython": {"dynamic": str(PYTHON / "python311.dll"), "link_extensions": True},
        "c_api": {"headers": str(PYTHON / "include")},
    }
    (HOME / "build-details.json").write_text(json.dumps(details, indent=1), encoding="utf-8")
    cross = f"""
[binaries]
c = '{MINGW}-gcc-posix'
fortran = '{MINGW}-gfortran-posix'
ar = '{MINGW}-ar'
strip = '{MINGW}-strip'
python = '{sys.executable}'

[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'

[properties]
needs_exe_wrapper = true
numpy-include-dir = '{PACKAGES / "numpy/_core/include"}'

[built-in options]
python.build_config = '{HOME / "build-details.json"}'
"""
    (HOME / "cross.ini").write_text(cross, encoding="utf-8")


if __name__ == "__main__":
    if sys.version_info[:2] != (3, 11) or sysconfig.get_platform() != "linux-x86_64":
        sys.exit("The cross build needs Python 3.11 on x86-64 Linux: make clean test-windows PYTHON=python3.11")
    if not shutil.which("micromamba"):
        sys.exit("micromamba is missing. It fetches a Python for Windows: install it as the mamba project describes.")
    shutil.rmtree(HOME, ignore_errors=True)
    HOME.mkdir(parents=True)
    make_prefix()
    install_python()
    install_dependencies()
    describe_to_meson()
