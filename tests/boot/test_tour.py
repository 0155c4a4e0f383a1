"""Takes the tour of docs/tour.md, and compares what GDB says with what the page shows."""

import re
import shlex

from harness import TOP
from harness.debugger import debug

NUMBER = r"\b(?:0x[0-9a-f]+|[0-9]+)\b"


def pattern(line):
    """Any number stands for any other, and ... for anything."""
    pieces = re.split(rf"(\s*\.\.\.\s*|\s+|{NUMBER})", line.strip())
    return "".join(".*" if "..." in piece else r"\s+" if piece.isspace()
                   else NUMBER if re.fullmatch(NUMBER, piece) else re.escape(piece)
                   for piece in pieces)


def test_tour(tmp_path):
    tour = (TOP / "docs" / "tour.md").read_text()
    options = shlex.split(re.search(r"^\$ tools/nixie debug (.*)", tour, re.MULTILINE)[1])
    session = "".join(re.findall(r"```gdb\n(.*?)```", tour, re.DOTALL))
    steps = [step.splitlines() for step in session.split("(gdb) ")[1:]]
    assert len(steps) > 20

    answers, everything = debug(tmp_path, options, [step[0] for step in steps])
    for (command, *shown), answer in zip(steps, answers):
        lines = iter(answer.splitlines())
        for line in shown:
            assert any(re.fullmatch(pattern(line), each.strip()) for each in lines), (
                f"`{command}` should show\n{line}\nbut gives\n{answer}")
        if command == "continue":
            assert shown or "Temporary breakpoint" in answer, answer
    assert "hog: ok" in everything
