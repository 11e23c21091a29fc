"""The choice of a build from the processor's features."""

from importlib.util import find_spec
from pathlib import Path

import pytest

from tyee.core import native
from tyee.core.processor import Registers, level_of, read_registers

x86 = pytest.mark.skipif(not find_spec("tyee._core_v3"), reason="without the vector builds there is no choice")

ALL = 2**32 - 1
# Linux's names for the features of each level. It lists none whose registers it does not save.
LINUX = [
    {"pni", "ssse3", "sse4_1", "sse4_2", "popcnt", "cx16", "lahf_lm"},
    {"avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe", "xsave"},
    {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"},
]


@pytest.mark.parametrize(
    ("registers", "level"),
    [
        pytest.param((ALL, ALL, ALL, ALL), 4, id="everything"),
        pytest.param((ALL, ALL, ALL, 0b111), 3, id="the system does not save AVX-512"),
        pytest.param((ALL, ALL, ALL, 0b11), 2, id="the system does not save AVX"),
        pytest.param((ALL, ALL >> 1, ALL, ALL), 3, id="no AVX-512VL"),
        pytest.param((ALL - 2**12, ALL, ALL, ALL), 2, id="a virtual machine hides FMA"),
        pytest.param((0, 0, 0, 0), 1, id="nothing"),
    ],
)
def test_the_level_of_made_up_processors(registers, level):
    assert level_of(Registers(*registers)) == level


@x86
@pytest.mark.skipif(not Path("/proc/cpuinfo").exists(), reason="needs Linux's list of features")
def test_this_processor_is_read_as_linux_reads_it():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    expected = next((level for level, needs in enumerate(LINUX, 1) if not needs <= flags), 4)
    assert level_of(read_registers(native.core.__file__)) == expected


@x86
@pytest.mark.parametrize(("saved", "barred"), [(0b111, {"x86-64-v4"}), (0b11, {"x86-64-v4", "x86-64-v3"})])
def test_a_lesser_machine_is_offered_no_build_that_it_cannot_run(monkeypatch, saved, barred):
    here, registers = set(native.usable_builds()), read_registers(native.core.__file__)
    monkeypatch.setattr(native, "read_registers", lambda _: Registers(*registers[:3], registers.saved & saved))
    assert set(native.usable_builds()) == here - barred
