"""Counts the floating-point operations that the core executes.

Callgrind says how often each instruction ran, and objdump what it is. Valgrind has no AVX-512, so
the count is that of the avx2 core.
"""

import os
import pickle
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from sstiep import kernels

AVAILABLE = kernels.VARIANT == "avx2" and all(map(shutil.which, ("valgrind", "objdump")))

# Callgrind starts a new file at each call of getppid.
_COUNTED = """
import os, pickle, sys
calls = pickle.load(open(sys.argv[1], "rb"))
for call in calls:
    os.getppid()
    call()
os.getppid()
"""
_OPTIONS = (
    "--tool=callgrind --dump-before=getppid --dump-instr=yes --dump-line=no "
    "--compress-pos=no --compress-strings=no"
)
_ARITHMETIC = re.compile(
    r"^ *(\w+):\s+v(fn?m)?(?:addsub|subadd|add|sub|mul|div|sqrt)\d*([ps])[sd]\s+(\S+)", re.M
)


def _weights(library: str) -> dict[int, int]:
    """Operations by address. A register of floats counts like one of doubles."""
    command = ["objdump", "--disassemble", "--no-show-raw-insn", library]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return {
        int(address, 16): (2 if fused else 1) * (1 if kind == "s" else 4 if "ymm" in places else 2)
        for address, fused, kind, places in _ARITHMETIC.findall(listing)
    }


def _executed(profile: Path) -> tuple[str, list[tuple[int, int]]]:
    """The core's file, and the address and count of each of its instructions that ran."""
    library, inside, counts = "", False, []
    lines = iter(profile.read_text().splitlines())
    for line in lines:
        if line.startswith("ob="):
            inside = "_loops_avx2" in line or "/_core." in line
            library = line[3:] if inside else library
        elif line.startswith("calls="):
            next(lines)  # the cost of the callee, which has lines of its own
        elif inside and line.startswith("0x"):
            address, times = line.split()
            counts.append((int(address, 16), int(times)))
    return library, counts


def count(calls: list[Callable], folder: Path) -> list[int]:
    """The operations of each call, which must be picklable."""
    (folder / "calls").write_bytes(pickle.dumps(calls))
    command = ["valgrind", *_OPTIONS.split(), f"--callgrind-out-file={folder / 'out'}"]
    command += [sys.executable, "-c", _COUNTED, os.fspath(folder / "calls")]
    subprocess.run(command, capture_output=True, check=True)
    profiles = [_executed(folder / f"out.{k + 2}") for k in range(len(calls))]
    weights = _weights(profiles[0][0])
    return [sum(weights.get(at, 0) * times for at, times in counts) for _, counts in profiles]
