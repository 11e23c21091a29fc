"""Files on drives and network shares, under names that Windows reserves, and held open by another program."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import tyee
from tests.cli.test_commands import contents
from tyee.examples import example_folder
from tyee.formats.fram.sqlite import read_only_address
from tyee.io.write import refuse_reserved_names

TROLL, RIVERS, FRAM = map(example_folder, ("troll", "two-rivers", "fram-mini"))

windows = pytest.mark.skipif(os.name != "nt", reason="only Windows does this")


@contextmanager
def held(path, readable):
    """Hold a file open: as Excel does, which lets others read it, or as Access does in its exclusive mode.

    Other systems have no such hold, so there its refusals are imitated.
    """
    if os.name == "nt":
        import _winapi as api

        handle = api.CreateFile(str(path), api.GENERIC_READ | api.GENERIC_WRITE, readable, 0, api.OPEN_EXISTING, 0, 0)
        try:
            yield
        finally:
            api.CloseHandle(handle)
        return

    def refusing(method):
        def call(*arguments, **options):
            if path in arguments:
                raise PermissionError(errno.EACCES, "Permission denied")
            return method(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ["replace"] if readable else ["replace", "open"]:
            patch.setattr(Path, name, refusing(getattr(Path, name)))
        yield


def without_links(*_, **__):
    raise OSError(errno.EPERM, "this file system has no hard links")


@pytest.mark.parametrize("links", [True, False])
def test_one_output_open_in_excel_leaves_all_as_they_were(cli, tmp_path, monkeypatch, links):
    if not links:
        monkeypatch.setattr(os, "link", without_links)
    command = ("run", RIVERS, "--out", tmp_path)
    assert cli(*command).status == 0
    names = set(contents(tmp_path))
    (tmp_path / "summary.csv").unlink()  # so that a failed write has a new file to take back, too
    before = contents(tmp_path)
    assert len(before) > 2
    for path in before:
        with held(path, readable=True):
            cli(*command, "--set", "effort=0.5").refused(path.name, "Close it in Excel")
        assert contents(tmp_path) == before
    assert cli(*command, "--set", "effort=0.5").status == 0
    assert set(contents(tmp_path)) == names
    assert contents(tmp_path)[tmp_path / "catch.csv"] != before[tmp_path / "catch.csv"]


def test_a_table_open_in_excel_is_read(cli, example):
    folder = example("two-rivers")
    with held(folder / "catch.csv", readable=True):
        assert cli("run", folder, "--format", "json").json == cli("run", RIVERS, "--format", "json").json


def test_a_database_that_another_program_keeps_to_itself_is_named(cli, tmp_path):
    tyee.load(FRAM).run().write(tmp_path / "run.db")
    with held(tmp_path / "run.db", readable=False):
        cli("run", tmp_path / "run.db").refused("run.db", "Close it in Excel or Access")


@windows
def test_an_access_file_that_is_open_for_sharing_is_read(cli, shared, tmp_path):
    (copy := tmp_path / "runs.mdb").write_bytes(shared("data/fram/chinook-2020.mdb").read_bytes())
    with held(copy, readable=True):
        assert cli("run", copy, "--run-id", "200").status == 0


@pytest.mark.parametrize(
    ("path", "address"),
    [  # SQLite's "Uniform Resource Identifiers": the host must be empty, and ? # % are escaped.
        (PureWindowsPath(r"C:\FRAM runs\a#1.db"), "file:///C:/FRAM%20runs/a%231.db"),
        (PureWindowsPath(r"\\server\share\é.db"), "file:////server/share/%C3%A9.db"),
        (PurePosixPath("/data/50%?.db"), "file:///data/50%25%3F.db"),
    ],
)
def test_the_address_of_a_sqlite_file(path, address):
    assert read_only_address(path) == f"{address}?mode=ro"


@pytest.mark.parametrize("way", ["plain", pytest.param("share", marks=windows), pytest.param("long", marks=windows)])
def test_a_database_is_written_and_read_wherever_it_lies(cli, tmp_path, way):
    place = {"plain": str(tmp_path), "share": rf"\\localhost\{tmp_path}".replace(":", "$"), "long": rf"\\?\{tmp_path}"}
    if not Path(place[way]).exists():
        pytest.skip("this machine does not share its drives")
    database = Path(place[way], "Stó-lō #1 50%", "run.db")
    expected = cli("run", FRAM, "--out", database, "--format", "json").json
    assert cli("run", database, "--report", database.with_suffix(".html"), "--format", "json").json == expected


@pytest.mark.parametrize(
    "name", ["NUL", "con.html", "Aux .tar.gz", "lpt1/a.csv", "run 12:30.html", "a?", "dot.", "a /b"]
)
def test_names_that_windows_reserves(name):
    with pytest.raises(tyee.InputError, match="Windows does not allow"):
        refuse_reserved_names(PureWindowsPath("C:/out", name))
    refuse_reserved_names(PurePosixPath("/out", name))


@pytest.mark.parametrize("path", [r"C:\console\com10.csv", r"..\.null", r"\\server\c$\a b.csv", r"\\?\C:\a", "C:a"])
def test_names_that_windows_allows(path):
    assert refuse_reserved_names(PureWindowsPath(path)) is None


@windows
def test_a_place_that_cannot_be_written_on_windows_is_refused(cli, tmp_path):
    cli("run", TROLL, "--report", tmp_path / "run 12:30.html").refused("Windows does not allow")
    free = next(f"{letter}:\\" for letter in "QRSTUVW" if not Path(f"{letter}:\\").exists())
    cli("run", TROLL, "--out", free + "out").refused(free, "cannot be written")
    (kept := tmp_path / "summary.csv").touch()
    kept.chmod(0o444)
    cli("run", TROLL, "--out", tmp_path).refused("read-only")
    assert contents(tmp_path) == {kept: b""}
