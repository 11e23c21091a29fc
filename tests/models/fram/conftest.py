import itertools
import warnings

import pytest

import tyee
from tests.models.fram.made_up import save


@pytest.fixture(autouse=True)
def _quiet():
    """Made-up runs are doubtful in many ways. Tests that care read Result.warnings or use pytest.warns."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tyee.DataWarning)
        yield


@pytest.fixture
def saved(tmp_path):
    """Save tables as a new SQLite file."""
    numbers = itertools.count()
    return lambda tables: save(tables, tmp_path / f"made-up-{next(numbers)}.db")


@pytest.fixture
def mini(example):
    return example("fram-mini")


@pytest.fixture(scope="session")
def mdb(shared):
    return shared("data/fram/chinook-2020.mdb")


@pytest.fixture(scope="session")
def run_200(mdb):
    return tyee.load(mdb, run_id=200)


@pytest.fixture(scope="session")
def coho(shared):
    return tyee.load(shared("data/fram/coho-2022"), base_period=shared("data/fram/coho-2022-inferred-base"))
