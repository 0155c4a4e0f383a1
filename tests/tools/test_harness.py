"""The harness must notice what it is there to notice."""

import pytest

from harness import host

OVERFLOW = """
#include <stdlib.h>
int main(int count, char **words) { char *volatile p = malloc(1); return p[count] + !words; }
"""

FRAGILE_TARGET = """
#include <stdlib.h>
int LLVMFuzzerTestOneInput(const char *data, size_t size)
{
    if (size > 1 && data[0] == 'n' && data[1] == 'x')
        abort();
    return 0;
}
"""


def test_host_programs_run_under_the_sanitizers(tmp_path):
    (tmp_path / "overflow.c").write_text(OVERFLOW)
    with pytest.raises(AssertionError, match="heap-buffer-overflow"):
        host.run(host.build(tmp_path / "overflow.c"), env={"ASAN_OPTIONS": "symbolize=0"})


def test_the_fuzzer_finds_a_planted_crash(tmp_path):
    (tmp_path / "target.c").write_text(FRAGILE_TARGET)
    with pytest.raises(AssertionError, match="deadly signal"):
        host.fuzz(tmp_path / "target.c", folder=tmp_path, runs=500000, max_len=4)
