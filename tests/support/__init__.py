"""Helpers that the tests share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("DUALSHOP_DATA", ROOT.parent / "shared" / "data"))


def data_file(name):
    """A public benchmark file. The test is skipped where the data is absent."""
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in ../shared/data or in DUALSHOP_DATA")
    return DATA / name


def cli(*arguments, **options):
    """Run the command line in a new process."""
    command = [sys.executable, "-m", "dualshop", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
