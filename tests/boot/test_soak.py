"""A quick cut of `make soak`."""

from harness.soak import soak


def test_four_machines_share_a_server_that_is_killed_again_and_again(tmp_path):
    totals = soak(tmp_path, seconds=3, seed=1, pause=0.3, size="2500K")
    assert totals.reconnects >= 4 and totals.swap_ins > 1000
