"""The policy that docs/writing-a-policy.md works through does work."""

import re

from harness import TOP, host
from harness.policies import MACHINE


def test_the_worked_example_builds_and_loses_no_frame(tmp_path):
    source = re.search(r"```c\n(.*?)```", (TOP / "docs/writing-a-policy.md").read_text(), re.S)[1]
    (tmp_path / "aging.c").write_text(
        source + "const struct policy *const policies[] = {&policy_aging, NULL};\n")
    program = host.build("tests/host/policy/stress.c", *MACHINE, tmp_path / "aging.c")
    assert int(host.run(program, "aging", 64, 1, timeout=20).stdout.split()[0]) > 1000
