"""What the tests share. tests/conftest.py offers most of it as fixtures."""

import signal
import time
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = TOP / "build"
NIXIE = TOP / "tools" / "nixie"


def heed_signals():
    """A preexec_fn. Tests that are run by `&` or nohup inherit these signals as ignored."""
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def wait_until(condition, what, timeout=60):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} seconds for {what}"
        time.sleep(0.02)
    return value
