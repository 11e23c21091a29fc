import pytest

import tyee
from tyee.examples import example_folder


@pytest.fixture(scope="session")
def troll():
    return tyee.load(example_folder("troll"))


@pytest.fixture(scope="session")
def troll_path():
    return example_folder("troll")
