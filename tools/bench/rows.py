"""What is compared, and by how much Nixie should win."""

from typing import NamedTuple

DATA_PER_FRAME = 3
PROGRAM_DATA_PER_FRAME = 1.5  # real programs go over their data many times, and add to it
PAGING_MEAN_GOAL = 3.0


class Row(NamedTuple):
    name: str
    group: str
    title: str
    unit: str  # what one operation is
    goal: float  # for Linux's time over Nixie's
    command: str  # for the guest's shell; {pages} is the size of the data
    alone: bool = True  # whether one process holds all the data

    def command_for(self, frames: int) -> str:
        per_frame = PROGRAM_DATA_PER_FRAME if self.group == "programs" else DATA_PER_FRAME
        return self.command.format(pages=int(per_frame * frames))

    @property
    def pages(self) -> bool:
        """Whether it runs in too little memory."""
        return self.group in ("paging", "programs")


def paging(name: str, title: str, processes: int = 1) -> Row:
    command = f"./paging {name} {{pages}} {processes}"
    return Row(name, "paging", title, "touch", 2, command, alone=processes == 1)


def program(name: str, title: str, command: str) -> Row:
    return Row(name, "programs", title, "run", 1.5, f"./timed {command}")


def basic(name: str, title: str, unit: str, goal: float, arguments: str) -> Row:
    return Row(name, "basics", title, unit, goal, f"./basics {arguments}")


START = Row("start", "start", "launcher's start to the end of true", "run", 5, "true")

ROWS = [
    paging("forward", "paging in order"),
    paging("backward", "paging backwards"),
    paging("stride", "paging strided"),
    paging("random", "paging at random"),
    paging("hot", "paging hot and cold"),
    paging("mixed", "paging, four processes at once", 4),
    paging("fork", "fork while swapped out"),
    program("sort", "BusyBox sort", "sh -c './lines write {pages} | sort | ./lines check {pages}'"),
    program("lua", "Lua", "lua documents.lua {pages}"),
    program("sqlite", "SQLite", "sqlite :memory: 'CREATE TABLE size AS SELECT {pages} AS pages' "
            '"$(cat records.sql)"'),
    basic("zero", "zero-fill fault", "fault", 4, "zero 2048 16"),
    basic("cow", "copy-on-write fault", "fault", 2, "cow 2048 8"),
    basic("null", "null system call", "call", 2, "null 100000 5"),
    basic("pipe", "pipe round trip", "trip", 2, "pipe 1000 5"),
    basic("fork-wait", "fork+wait", "child", 2, "fork 100 5"),
    basic("exec", "fork+exec+wait", "child", 2, "exec 50 5"),
    START,
]
