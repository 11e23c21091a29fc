"""The level of x86-64 that this machine can run: what the processor has, and the operating system keeps for it."""

import ctypes
from typing import NamedTuple


class Registers(NamedTuple):
    """Sets of bits, in the order in which ``fortran/processor.c`` gives them."""

    basic: int  #: ECX of CPUID leaf 1
    structured: int  #: EBX of CPUID leaf 7
    extended: int  #: ECX of CPUID leaf 0x80000001
    saved: int  #: XCR0: the registers that the operating system saves when it changes task


def _bits(**places: int) -> int:
    return sum(1 << place for place in places.values())


# What each level adds to the one before.
_LEVELS = {
    2: Registers(_bits(sse3=0, ssse3=9, cmpxchg16b=13, sse4_1=19, sse4_2=20, popcnt=23), 0, _bits(lahf=0), 0),
    3: Registers(
        _bits(fma=12, movbe=22, osxsave=27, avx=28, f16c=29),
        _bits(bmi1=3, avx2=5, bmi2=8),
        _bits(lzcnt=5),
        _bits(xmm=1, ymm=2),
    ),
    4: Registers(
        0,
        _bits(avx512f=16, avx512dq=17, avx512cd=28, avx512bw=30, avx512vl=31),
        0,
        _bits(masks=5, zmm_upper_halves=6, zmm_16_to_31=7),
    ),
}


def read_registers(extension: str) -> Registers:
    """Ask the processor, through the file of any x86-64 build. None of that build's Fortran runs."""
    values = (ctypes.c_uint32 * len(Registers._fields))()
    ctypes.CDLL(extension).tyee_read_processor(values)
    return Registers(*values)


def level_of(registers: Registers) -> int:
    """Return the highest N for which code compiled for x86-64-vN runs."""
    for level, needs in _LEVELS.items():
        if any(needed & ~present for needed, present in zip(needs, registers, strict=True)):
            return level - 1
    return max(_LEVELS)
