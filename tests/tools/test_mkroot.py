import os

from harness import NIXIE, host


def test_it_writes_a_tree_that_stands_alone(tmp_path):
    root = tmp_path / "new, folder" / "root"
    host.run(NIXIE, "mkroot", root)
    assert {"bin", "etc", "swap", "tmp", "work"} <= set(os.listdir(root))
    assert all(path.resolve().is_relative_to(root) for path in root.rglob("*"))
    assert host.run(root / "bin" / "echo", "hello").stdout == "hello\n"


def test_a_second_run_renews_the_programs_and_keeps_the_rest(tmp_path):
    host.run(NIXIE, "mkroot", tmp_path)
    for name in ("work/essay", "etc/hostname", "bin/hog"):
        (tmp_path / name).write_text("mine")
    host.run(NIXIE, "mkroot", tmp_path)
    assert (tmp_path / "work/essay").read_text() == "mine"
    assert (tmp_path / "etc/hostname").read_text() == "mine"
    assert (tmp_path / "bin/hog").read_bytes().startswith(b"\x7fELF")


def test_it_spares_a_bin_folder_that_it_did_not_write(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "ls").write_text("mine")
    assert "bin folder of its own" in host.run(NIXIE, "mkroot", tmp_path, status=1).stderr
    assert (tmp_path / "bin" / "ls").read_text() == "mine"


def test_it_refuses_a_file(tmp_path):
    (tmp_path / "file").touch()
    assert "not a folder" in host.run(NIXIE, "mkroot", tmp_path / "file", status=1).stderr
