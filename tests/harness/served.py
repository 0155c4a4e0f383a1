"""The `relay` fixture, for test files to import."""

import functools
import shutil

import pytest

from . import BUILD
from .relay import Relay


@pytest.fixture(name="relay")
def relay_fixture(boot, tmp_path):
    """A Relay with `run` and `start`, which boot from it as `boot` and `boot.start` do."""
    with Relay(tmp_path / "root") as relay:
        relay.run = functools.partial(boot, server=relay.address)
        relay.start = functools.partial(boot.start, server=relay.address)
        relay.add = lambda program: shutil.copy(BUILD / "user" / program, relay.work)
        yield relay
