"""What is compared, and by how much Nixie should win."""

from typing import NamedTuple

DATA_PER_FRAME = 3
PROGRAM_DATA_PER_FRAME = 1.5  # real programs go over their data many times, and add to it
PAGING_GOAL = 4
SHORT_TURNS = 8  # a slow second of the host's would otherwise fall on all of one system's samples


class Row(NamedTuple):
    name: str
    group: str
    title: str
    unit: str  # what one operation is
    goal: float  # for Linux's time over Nixie's
    command: str  # for the guest's shell; {pages} is the size of the data
    alone: bool = True  # whether one process holds all the data
    compresses: bool = False  # whether zswap is worth a trial
    in_order: bool = True  # whether reading ahead is likely to pay
    cpus: int = 1
    turns: int = 1  # samples of each system in a round

    def command_for(self, frames: int) -> str:
        per_frame = PROGRAM_DATA_PER_FRAME if self.group == "programs" else DATA_PER_FRAME
        return self.command.format(pages=int(per_frame * frames))

    @property
    def pages(self) -> bool:
        """Whether it runs in too little memory."""
        return "{pages}" in self.command


def paging(name: str, title: str, processes: int = 1) -> Row:
    command = f"./paging {name} {{pages}} {processes}"
    return Row(name, "paging", title, "touch", PAGING_GOAL, command, alone=processes == 1)


def program(name: str, title: str, command: str) -> Row:
    return Row(name, "programs", title, "run", 1.5, f"./timed {command}", compresses=True)


def files(name: str, title: str, unit: str, arguments: str) -> Row:
    command = f'(programs=$PWD && cd /tmp && "$programs/files" {name} {arguments})'
    return Row(name, "files", title, unit, 2, command, alone=False)


def basic(name: str, title: str, unit: str, arguments: str, goal: float = 2) -> Row:
    return Row(name, "basics", title, unit, goal, f"./basics {arguments}", turns=SHORT_TURNS)


def warm(name: str, title: str, times: int, command: str) -> Row:
    """One of the host's own programs."""
    return Row(name, "host", title, "run", 2, f"./timed --warm {times} {command}")


START = Row("start", "start", "launcher's start to the end of true", "run", 5, "true")

ROWS = [
    paging("forward", "paging in order"),
    paging("backward", "paging backwards"),
    paging("stride", "paging strided"),
    paging("random", "paging at random")._replace(in_order=False),
    paging("hot", "paging hot and cold")._replace(in_order=False),
    paging("mixed", "paging, four processes at once", 4),
    paging("mixed", "the same on two processors", 4)._replace(name="two-paging", goal=2, cpus=2),
    paging("fill", "first filling of the data")._replace(goal=2),
    paging("fork", "fork while swapped out"),
    Row("objects", "paging", "a heap of small objects", "page", PAGING_GOAL, "./objects {pages}"),
    paging("compressible", "compressible pages at random")._replace(goal=2, compresses=True,
                                                                    in_order=False),
    program("sort", "BusyBox sort", "sh -c './lines write {pages} | sort | ./lines check {pages}'"),
    program("lua", "Lua", "lua documents.lua {pages}"),
    program("sqlite", "SQLite", "sqlite :memory: 'CREATE TABLE size AS SELECT {pages} AS pages' "
            '"$(cat records.sql)"'),
    files("reread", "reading a cached file again", "KiB", "512 40")._replace(turns=SHORT_TURNS),
    files("bulk", "the same in long reads", "KiB", "512 160")._replace(turns=SHORT_TURNS),
    files("writes", "small writes", "write", "2000"),
    files("many", "many small files", "file", "200"),
    files("stream", "a file larger than memory", "page", "{pages}"),
    basic("zero", "zero fill in order", "page", "zero 2048 16"),
    basic("scatter", "zero fill, scattered", "fault", "scatter 2048 16", goal=1.5),
    basic("cow", "copy-on-write in order", "page", "cow 2048 8"),
    basic("null", "null system call", "call", "null 100000 4"),
    basic("pipe", "pipe round trip", "trip", "pipe 1000 2"),
    basic("fork-wait", "fork+wait", "child", "fork 100 5"),
    basic("exec", "fork+exec+wait", "child", "exec 50 5"),
    warm("python", "Python's start, warm", 5, "/usr/bin/python3 -c pass"),
    warm("gcc", "a gcc compile and link, warm", 3, "gcc -O2 -x c hello.c.txt -o /tmp/hello.$$"),
    START,
]
