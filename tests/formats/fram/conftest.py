"""The fixtures of FRAM's models serve its databases too."""

from tests.models.fram.conftest import _quiet, coho, mdb, mini, run_200, saved  # noqa: F401
