"""What the tests share. tests/conftest.py offers most of it as fixtures."""

import time
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = TOP / "build"
NIXIE = TOP / "tools" / "nixie"


def wait_until(condition, what, timeout=60):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} seconds for {what}"
        time.sleep(0.02)
    return value
