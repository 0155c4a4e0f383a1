"""The kernel's command line."""

import pytest

from harness import host

SOURCES = ["boot/command_line.c", "lib/format.c"]


@pytest.fixture(scope="module")
def program():
    return host.build("tests/host/command_line.c", *SOURCES)


@pytest.mark.parametrize("line, expected", [
    ("server=s", "server=s frames=0 mmu=wide policy=sprite trace=0 plain=5 extra=5 speculative=5"),
    ("nixie.img   server=s  frames=64 frames=70 trace ", "frames=70 trace=1"),
    ("server=/a%2Cb%c3%a9%25=x uid=4294967295", "server=/a,bé%=x uid=4294967295"),
    ("server=s paper", "plain=5 extra=0 speculative=0"),
    ("server=s set.extra=7 paper", "extra=7 speculative=0"),
    ("server=s policy=fifo", "policy=fifo extra=5 speculative=0"),
    ("server=s policy=sprite", "speculative=5"),
    ("set.speculative=3 server=s policy=fifo", "speculative=3"),
    ("server=s set.extra=18446744073709551615", "extra=18446744073709551615"),
])
def test_accepts(program, line, expected):
    assert set(expected.split()) <= set(host.run(program, line).stdout.splitlines())


@pytest.mark.parametrize("line, complaint", [
    ("", "needs server="),
    ("server=", "server needs a value"),
    ("server=a%", "stands for no byte"),
    ("server=a%00b", "stands for no byte"),
    ("server=s papre", "unknown option, papre"),
    ("server=s paper=0", "paper takes no value"),
    ("server=s frames=4294967296", "frames must be a number"),
    ("server=s frames=-1", "frames must be a number"),
    ("server=s set.plain=1", "plain must be a number from 2 to 9"),
    ("server=s set.plain", "plain must be a number"),
    ("server=s set.extra=18446744073709551616", "extra must be a number"),
    ("server=s set.nonesuch=1", "no setting nonesuch; there are plain extra speculative"),
    ("server=s" + " set.plain=3" * 257, "more than 256 times"),
], ids=lambda text: text[:30])
def test_refuses(program, line, complaint):
    assert complaint in host.run(program, line, status=1).stdout


def test_fuzz(tmp_path):
    seed = (b"nixie.img server=10.0.2.2:564/a%20b share=/c uid=1 ip=10.0.2.15/24 frames=64 "
            b"mmu=sun2 policy=fifo paper trace set.plain=3 set.extra=12")
    host.fuzz("tests/fuzz/command_line.c", *SOURCES, folder=tmp_path, seeds=[seed], runs=50000)
