"""Reruns the tests marked `core` on every other build of the core that this machine can run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from sstiep import kernels


def python(variant, *arguments):
    environment = {**os.environ, "SSTIEP_VARIANT": variant}
    command, root = [sys.executable, *arguments], Path(__file__).parents[2]
    return subprocess.run(command, env=environment, cwd=root, capture_output=True, text=True)


@pytest.mark.parametrize("variant", kernels.available_variants())
def test_variant(variant):
    chosen = python(variant, "-c", "import sstiep; print(sstiep.kernels.VARIANT)")
    assert chosen.stdout.strip() == variant
    if variant != kernels.VARIANT:
        rerun = python(variant, "-m", "pytest", "-m", "core", "-p", "no:cacheprovider")
        assert rerun.returncode == 0, rerun.stdout + rerun.stderr


def test_an_unknown_variant_is_refused():
    assert "SSTIEP_VARIANT=mmx is not available" in python("mmx", "-c", "import sstiep").stderr
