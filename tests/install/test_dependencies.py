"""No user has to compile a dependency: each has a wheel for each system, however indirectly it is needed."""

import io
import sys
import tarfile
import zipfile

import pytest

from tests.install.environments import PYPROJECT, PYTHONS, uv

pytestmark = pytest.mark.install

SYSTEMS = {
    "Linux": "x86_64-manylinux_2_28",
    "Linux on ARM": "aarch64-manylinux_2_28",
    "macOS": "aarch64-apple-darwin",
    "Windows": "x86_64-pc-windows-msvc",
}


@pytest.fixture(autouse=True)
def _oldest_macos(monkeypatch):
    monkeypatch.setenv("MACOSX_DEPLOYMENT_TARGET", "14.0")


def lack_of_wheels(requirements, system, python, *options):
    """Say what has no wheel, or nothing. One for an older release does not count: pip would take the newest."""
    target = [f"--python={sys.executable}", f"--python-platform={SYSTEMS[system]}", f"--python-version={python}"]
    command = ["pip", "compile", requirements, "--no-header", "--no-annotate", *target, *options]
    with_wheels = uv(*command, "--only-binary=:all:")
    if with_wheels.returncode:
        return with_wheels.stderr
    newest = uv(*command)
    if newest.returncode:
        return newest.stderr
    assert newest.stdout
    return " ".join(sorted(set(newest.stdout.split()) - set(with_wheels.stdout.split())))


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("system", SYSTEMS)
def test_every_dependency_has_a_wheel(system, python):
    assert lack_of_wheels(PYPROJECT, system, python) == ""


def release(folder, name, version, needs="", wheel=True):
    """Put a made-up package in a folder, as a wheel or as source alone."""
    metadata = f"Metadata-Version: 2.2\nName: {name}\nVersion: {version}\n" + (needs and f"Requires-Dist: {needs}\n")
    if wheel:
        with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
            archive.writestr(f"{name}-{version}.dist-info/METADATA", metadata)
        return
    with tarfile.open(folder / f"{name}-{version}.tar.gz", "w:gz") as archive:
        member = tarfile.TarInfo(f"{name}-{version}/PKG-INFO")
        member.size = len(metadata)
        archive.addfile(member, io.BytesIO(metadata.encode()))


@pytest.mark.parametrize("older_wheel", [False, True])
def test_a_missing_wheel_is_found_behind_another_package_and_a_marker(tmp_path, older_wheel):
    release(tmp_path, "direct", "1", needs="indirect; sys_platform == 'win32'")
    release(tmp_path, "indirect", "2", wheel=False)
    if older_wheel:
        release(tmp_path, "indirect", "1")
    (requirements := tmp_path / "requirements.in").write_text("direct")
    offline = ["--no-index", "--no-cache", f"--find-links={tmp_path}"]
    assert lack_of_wheels(requirements, "Linux", "3.11", *offline) == ""
    assert "indirect" in lack_of_wheels(requirements, "Windows", "3.11", *offline)
