"""--repeatable: whole runs are compared, while the host does what it can to make them differ."""

import contextlib
import json
import os
import random
import subprocess
import time

import pytest

from harness.debugger import debug
from harness.policies import LIVE
from harness.relay import FLUSH, READ, WRITE, Cut, once

OF_THE_HOST = ("interrupts", "packets_in", "packets_out")
INPUT = b"".join(b"%d\n" % number for number in range(4000))
CROWD = """
    hog 400K & /work/take_turns & sort -r | md5sum
    (while :; do :; done) & sleep 0.02; kill $!; wait
    echo >/tmp/a; rm /tmp/a; echo >/tmp/b; stat -c '%i %y' /tmp/b /tmp /bin/sh
    date; head -c 8 /dev/urandom | od -x"""


def record(result, trace):
    """All that must repeat: the output, the counters, and the events with their times."""
    *events, end = trace.read_text().splitlines()
    assert len(events) > 500
    counters = {name: n for name, n in result.stats.items() if name not in OF_THE_HOST}
    return result.stdout, counters, events, json.loads(end)["time"]


@contextlib.contextmanager
def busy_host():
    with subprocess.Popen(["timeout", "120", "sh", "-c", "while :; do :; done"]) as load:
        yield
        load.terminate()


def dawdle(seed):
    """Delays some replies, and lets the next overtake others, if there is a next to wait for."""
    chance, unanswered, held = random.Random(seed), set(), []

    def fault(request, reply):
        if not reply:
            unanswered.add(request.tag)
            return None
        unanswered.discard(request.tag)
        if chance.random() < 0.05:
            time.sleep(chance.random() / 100)
        held.insert(0, reply)
        if unanswered and len(held) == 1 and request.type == WRITE:
            return b""
        replies = b"".join(held)
        held.clear()
        return replies
    return fault


def run_crowd(start, trace, is_slow=False, **options):
    machine = start(CROWD, frames=96, trace=trace, **options)
    for at in range(0, len(INPUT), 5001):
        machine.send(INPUT[at:at + 5001].decode())
        time.sleep(0.2 if is_slow else 0)
    return record(machine.finish(), trace)


def test_a_crowd_repeats_on_a_busy_host_with_slow_input(boot, tmp_path):
    boot.add("test/take_turns")
    first = run_crowd(boot.start, tmp_path / "trace", repeatable=True)
    assert first[1]["swap_ins"] and first[0].count(" spins") == 2
    with busy_host():
        assert run_crowd(boot.start, tmp_path / "trace", is_slow=True, repeatable=True) == first


@pytest.mark.parametrize("repeatable", [True, False])
def test_late_and_reordered_replies_change_only_an_ordinary_run(relay, tmp_path, repeatable):
    relay.add("test/take_turns")
    first = run_crowd(relay.start, tmp_path / "trace", repeatable=repeatable)
    (relay.root / "tmp" / "b").unlink()
    relay.fault = dawdle(1)
    second = run_crowd(relay.start, tmp_path / "trace", repeatable=repeatable)
    assert (second == first) if repeatable else (second[1] != first[1])


@pytest.mark.parametrize("policy", LIVE if os.environ.get("EVERY_POLICY") else ["syspak"])
def test_a_rival_policy_repeats(boot, tmp_path, policy):
    trace = tmp_path / "trace"
    first, second = (record(boot("hog 300K & hog 300K; wait", repeatable=True, policy=policy,
                                 frames=96, trace=trace), trace) for _ in range(2))
    assert first == second


def test_the_card_wakes_a_machine_that_waits_for_a_reply(tmp_path):
    """Or else each request would last until the timer ended the halt."""
    answers, _ = debug(tmp_path, ["--repeatable", "--paper", "--frames=64", "--command=hog 1M"],
                       ["break net.c:on_interrupt", "ignore 1 99", "break vm_drain", "continue"])
    assert "Breakpoint 1, on_interrupt" in answers[-1]


def test_files_keep_their_numbers_and_time_passes(boot):
    result = boot("cd /tmp; echo >a; echo >b; ln a c; stat -c %i a b c; cat a >b; stat -c %i a b;"
                  "sleep 1; date +%s", repeatable=True)
    a, b, c, a_again, b_again, now = map(int, result.stdout.split())
    assert a == c == a_again != b == b_again and now == 946684801


def test_outages_are_survived(relay):
    def cut(_):
        raise Cut

    def fault(request, reply):
        if request.type == FLUSH:  # the probe, once a reply has been swallowed
            return b""
        return cut_one(request, reply) or swallow_one(request, reply)

    cut_one, swallow_one = once(WRITE, cut, skip=3), once(READ, lambda _: b"", skip=20)
    relay.fault = fault
    result = relay.run(["hog", "600K"], frames=96, repeatable=True, set={"server_patience": 1000})
    assert "hog: ok" in result.stdout and result.stats["reconnects"] >= 2
