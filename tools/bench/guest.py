"""A shell in a running machine, and what a workload prints there (see user/bench/stopwatch.h)."""

import os
import select
import time
from dataclasses import dataclass, field

from nixie_tool.common.errors import Failure
from nixie_tool.launcher.options import PAGE_SIZE

PATIENCE = 120.0  # seconds for one command


class Stalled(Failure):
    """A machine has stopped, does not answer, or could not do what it was told."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(text)
        self.name = name


@dataclass
class Sample:
    """One run of a workload."""

    figures: dict[str, float] = field(default_factory=dict)  # NAME=VALUE on the lines with an @
    output: list[str] = field(default_factory=list)  # the other lines
    host_seconds: float = 0.0  # from @start to @stop, by the host's clock

    def cost(self) -> float:
        """Seconds for one operation."""
        return self.figures["timed"] / self.figures["count"]

    def peak_frames(self) -> int:
        """The peak resident size of the workload's largest process."""
        return int(self.figures["peak_kib"]) * 1024 // PAGE_SIZE


class Guest:
    def __init__(self, name: str, to_shell: int, from_shell: int) -> None:
        self.name = name
        self.guest_seconds = self.host_seconds = 0.0  # all that was measured, by either clock
        self._to_shell, self._from_shell = to_shell, from_shell
        self._unread = b""
        self._started = 0.0

    def run(self, command: str, patience: float = PATIENCE) -> Sample:
        self.send(command)
        return self.collect(patience=patience)

    def send(self, command: str) -> None:
        try:
            os.write(self._to_shell, f"{{ {command}; }} </dev/null 2>&1; echo @done $?\n".encode())
        except OSError:
            pass  # the machine is gone, and collect() finds its last words

    def collect(self, last_word: str = "@done", patience: float = PATIENCE) -> Sample:
        """Reads up to the line that starts with `last_word`. A status there must be 0."""
        sample, deadline = Sample(), time.monotonic() + patience
        while True:
            line = self._read_line(deadline, sample.output)
            if line is None:
                raise Stalled(self.name,
                              self._words(f"no answer in {patience:g} seconds", sample.output))
            word, _, rest = line.partition(" ")
            if word == last_word:
                if rest not in ("", "0"):
                    raise Stalled(self.name,
                                  self._words(f"a command ended with status {rest}", sample.output))
                return sample
            self._note(sample, line)

    def _note(self, sample: Sample, line: str) -> None:
        if not line.startswith("@"):
            sample.output.append(line)
            return
        word, *pairs = line.split()
        for name, value in (pair.split("=") for pair in pairs):
            sample.figures[name] = float(value)
        if word == "@start":
            self._started = time.monotonic()
        elif word == "@stop":
            sample.host_seconds = time.monotonic() - self._started
            self.host_seconds += sample.host_seconds
            self.guest_seconds += sample.figures["elapsed"]

    def _read_line(self, deadline: float, so_far: list[str]) -> str | None:
        while b"\n" not in self._unread:
            time_left = max(deadline - time.monotonic(), 0)
            if not select.select([self._from_shell], [], [], time_left)[0]:
                return None
            try:
                data = os.read(self._from_shell, 65536)
            except ConnectionError:
                data = b""
            if not data:
                raise Stalled(self.name, self._words("the machine stopped", so_far))
            self._unread += data
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode(errors="replace").rstrip("\r")

    def _words(self, what: str, output: list[str]) -> str:
        return "\n".join([f"{self.name}: {what}", *output[:20]])
