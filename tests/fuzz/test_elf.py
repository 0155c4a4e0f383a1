"""The ELF parser under libFuzzer."""

from harness import elf, host


def test_no_file_gives_an_unsound_program(tmp_path):
    data = elf.part(flags=6, offset=0x100, address=elf.BASE + 0x1100, file_size=16, size=0x5000)
    seeds = [elf.program(),
             elf.program(elf.part(), data, elf.part(kind=0x6474e551, flags=7)),
             elf.program(elf.part(address=0), kind=3, entry=elf.CODE_OFFSET)]
    host.fuzz("tests/fuzz/elf.c", "sys/exec/elf.c", folder=tmp_path, seeds=seeds, runs=200000,
              max_len=1024)
