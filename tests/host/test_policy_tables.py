"""Freiling's four decision tables and Comer's, row by row.

Page 0 is put under the hand in the row's state, with an unreferenced page 1 behind it, and a fault
is taken. So either page 0 gives up its frame, or it is passed and page 1 does.
"""

import pytest

from harness.policies import Puppet

FREE, LOCKED, PAGED, MARKED = "free", "locked", "paged", "marked"
NO, YES, ANY = [False], [True], [False, True]
TAKEN, WRITTEN_BACK, UNCHANGED = "taken", "written back and taken", "unchanged"

SECOND_CHANCE = [
    (FREE, NO, NO, TAKEN),
    (LOCKED, ANY, ANY, UNCHANGED),
    (PAGED, NO, NO, TAKEN),
    (PAGED, YES, NO, (PAGED, False, False)),
    (PAGED, NO, YES, WRITTEN_BACK),
    (PAGED, YES, YES, (PAGED, False, True)),
]

TABLES = {
    "fifo": [
        (FREE, NO, NO, TAKEN),
        (LOCKED, ANY, ANY, UNCHANGED),
        (PAGED, ANY, NO, TAKEN),
        (PAGED, ANY, YES, WRITTEN_BACK),
    ],
    "second-chance": SECOND_CHANCE,
    "two-hand": SECOND_CHANCE,
    "third-chance": [
        (FREE, NO, NO, TAKEN),
        (LOCKED, ANY, ANY, UNCHANGED),
        (PAGED, NO, NO, TAKEN),
        (PAGED, YES, NO, (PAGED, False, False)),
        (PAGED, NO, YES, (MARKED, False, False)),
        (PAGED, YES, YES, (PAGED, False, True)),
        (MARKED, NO, NO, WRITTEN_BACK),
        (MARKED, YES, NO, (MARKED, False, False)),
        (MARKED, NO, YES, (MARKED, False, False)),
        (MARKED, YES, YES, (PAGED, False, True)),  # written again, which is as good as the mark
    ],
    "xinu": [
        (PAGED, NO, NO, TAKEN),
        (PAGED, YES, NO, (PAGED, False, False)),
        (PAGED, YES, YES, (MARKED, True, False)),
        (MARKED, NO, NO, WRITTEN_BACK),
    ],
}


def fault_with(policy, state, referenced, written):
    machine = Puppet(policy, 4).touch(range(4)).bits(1, False, False)
    machine.bits(0, False, state == MARKED).bits(0, referenced, written)
    if state == FREE:
        machine.discard(0)
    if state == LOCKED:
        machine.lock(0)
    return machine.touch([4]).show()


@pytest.mark.parametrize("policy, row", [
    pytest.param(policy, row, id=f"{policy}-{number}")
    for policy, rows in TABLES.items() for number, row in enumerate(rows, 1)])
def test_row(policy, row):
    state, referenced_bits, written_bits, outcome = row
    for referenced in referenced_bits:
        for written in written_bits:
            after = fault_with(policy, state, referenced, written)
            assert after.writebacks == (outcome == WRITTEN_BACK)
            if outcome in (TAKEN, WRITTEN_BACK):
                assert after.pages[4].frame == 0 and 1 in after.pages
                continue
            page = after.pages[0]
            assert after.pages[4].frame == 1
            assert page.modified == (written or state == MARKED)
            mark = MARKED if page.modified and not page.written else PAGED
            assert (mark, page.referenced, page.written) == (
                (PAGED, referenced, written) if outcome == UNCHANGED else outcome)


def test_the_resetting_hand_frees_frames_ahead_of_the_taking_hand():
    after = Puppet("two-hand", 32, two_hand_lead=5).touch(range(100)).show()
    newest = after.pages[99].frame
    used = {page.frame for page in after.pages.values()}
    assert set(range(32)) - used == {(newest + ahead) % 32 for ahead in range(1, 5)}
