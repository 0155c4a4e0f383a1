"""The search for Linux's best setting for a row.

Its trials do not count as rounds, since the best of several noisy runs would flatter."""

from collections.abc import Callable

from .linux import Tuning
from .rows import Row

PAGE_CLUSTERS = range(6)  # Linux reads no further ahead than 2**5 pages
LEAST, DEFAULT, MOST = 0, 3, 5
POOLS = 50, 75, 100  # percent of the frames


def best_cluster(cost: Callable[[Tuning], float], start: Tuning, row: Row) -> Tuning:
    """If one extreme beats the default, the other is not tried: it would look like a hang."""
    likely, unlikely = (MOST, LEAST) if row.in_order and not start.zswap else (LEAST, MOST)
    default = start._replace(page_cluster=DEFAULT)
    best = min(default, start._replace(page_cluster=likely), key=cost)
    if best == default and not start.zswap:
        return min(best, start._replace(page_cluster=unlikely), key=cost)
    return best


def find_best(cost: Callable[[Tuning], float], row: Row, thorough: bool) -> Tuning:
    """Changes one thing at a time, unless it is to be thorough. `cost` may be asked twice."""
    if thorough:
        return min((Tuning(size, mglru, pool) for size in PAGE_CLUSTERS for mglru in (False, True)
                    for pool in (0, *POOLS)), key=cost)
    best = Tuning(0, False)
    if row.compresses:  # nothing is gained by reading ahead from the pool
        best = min([best._replace(page_cluster=DEFAULT),
                    *(best._replace(zswap=pool) for pool in POOLS)], key=cost)
    if row.group != "files":
        best = best_cluster(cost, best, row)
    return min(best, best._replace(mglru=True), key=cost)
