"""`read_around`, on strings of references to data that were written first and swapped out."""

import random

import pytest

FRAMES, REGION = 1024, 64
PAGES = 6 * FRAMES
REGIONS_SWAPPED_OUT = range(0, PAGES - 2 * FRAMES, REGION)


def replay(boot, pages, **options):
    string = " ".join([*(f"{page}w" for page in range(PAGES)), *map(str, pages)])
    return boot(["replay"], input=string, frames=FRAMES, **options).stats


def visits(pages_of_each):
    """So many pages of one region after another, all in no order."""
    dice = random.Random(1)
    return [first + page for first in dice.sample(REGIONS_SWAPPED_OUT, len(REGIONS_SWAPPED_OUT))
            for page in dice.sample(range(REGION), pages_of_each)]


def reads_waited_for(stats):
    return stats["swap_ins"] - stats["pages_read_ahead"]


@pytest.mark.both_kernels
def test_a_region_that_is_wanted_whole_takes_few_waits(boot):
    pages = visits(REGION)
    on, off = replay(boot, pages), replay(boot, pages, set={"read_around": 0})
    assert reads_waited_for(on) < len(pages) / 2 and reads_waited_for(off) > len(pages) * 0.8
    assert on["pages_read_around"] > len(pages) / 2 and off["pages_read_around"] == 0


def test_faults_that_are_spread_evenly_start_none(boot):
    stats = replay(boot, random.Random(1).choices(range(PAGES), k=PAGES // 2))
    assert stats["swap_ins"] > PAGES / 3 and stats["pages_read_around"] <= REGION


def test_it_pauses_when_it_reads_in_vain(boot):
    """Each visit is just long enough to set it off. Unchecked, it would triple the reads."""
    pages = visits(REGION // 4) * 5
    stats = replay(boot, pages)
    assert 0 < stats["pages_read_around"] < len(pages)


@pytest.mark.parametrize("options", [{"paper": True}, {"set": {"read_ahead": 0}},
                                     {"policy": "fifo"}], ids=str)
def test_it_is_off_wherever_reading_ahead_is(boot, options):
    stats = replay(boot, visits(REGION)[:4 * REGION], **options)
    assert stats["pages_read_around"] == stats["pages_read_ahead"] == 0
