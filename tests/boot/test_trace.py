"""`nixie run --trace`"""

import os
import shutil
import signal

import pytest
from harness import BUILD, traces, wait_until


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "trace.jsonl"


@pytest.mark.both_kernels
def test_a_trace_adds_up_to_the_counters(boot, trace):
    result = boot("hog 2M; hog 64K", frames=256, mmu="sun2", trace=trace)
    events = traces.read(trace)
    traces.check_whole(events)
    totals = traces.tally(events)
    assert totals == {name: result.stats[name] for name in totals}
    assert {"clock", "code_hit", "inactive", "page_out", "move"} <= {e["event"] for e in events}
    assert {"zero", "code", "swap"} <= {e["kind"] for e in events if e["event"] == "fault"}
    assert all(event["latency"] > 0 for event in events if "latency" in event)


def test_tracing_disturbs_no_counter(boot, trace):
    plain, traced = (boot(["hog", "2M"], memory="16M", paper=True, trace=each).stats
                     for each in (None, trace))
    for name in ("faults", "zero_fills", "code_page_ins", "swap_outs", "frames_total"):
        assert plain[name] == traced[name], name


def test_any_name_makes_valid_json(boot, trace):
    shutil.copy(BUILD / "root/bin/hog", bytes(boot.share) + b'/a"\\\n\xc3\xa9\xff')
    boot("./a* 64K", trace=trace)
    assert 'a"\\\né\ufffd' in {event.get("name") for event in traces.read(trace)}


def test_events_reach_the_file_while_the_machine_runs(boot, trace):
    machine = boot.start(["cat"], trace=trace)
    wait_until(lambda: trace.exists() and b'"name":"cat"' in trace.read_bytes(), "the exec")
    machine.finish()


def test_an_outage_has_a_beginning_and_an_end(boot, trace):
    machine = boot.start(["hog", "--wait", "2M"], frames=256, trace=trace)
    machine.wait_for_output("written")
    (server,) = machine.processes("diod")
    os.kill(server, signal.SIGKILL)
    machine.send("\n")
    machine.finish()
    events = traces.read(trace)
    traces.check_whole(events)
    assert [event["over"] for event in events if event["event"] == "outage"] == [0, 1]
