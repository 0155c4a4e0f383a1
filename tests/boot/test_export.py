"""No path or link leaves an export."""

import pytest


@pytest.fixture
def outside(boot):
    """A folder beside the share, which holds a secret."""
    folder = boot.share.parent / "outside"
    folder.mkdir()
    (folder / "secret").write_text("SECRET")
    before = [(path.name, path.stat()) for path in (folder, *folder.iterdir())]
    yield folder
    assert before == [(path.name, path.stat()) for path in (folder, *folder.iterdir())]


@pytest.mark.both_kernels
def test_dots_and_links_stay_inside(boot, outside):
    (boot.share / "folder").mkdir()
    (boot.share / "absolute").symlink_to(outside)
    (boot.share / "relative").symlink_to("../outside")
    (boot.share / "folder" / "file").symlink_to("../../outside/secret")
    paths = ["../outside/secret", "folder/../../outside/secret", "absolute/secret", "folder/file",
             "relative/secret", "relative/./secret", f"/../../..{outside}/secret", "absolute/new"]
    script = f"""
        for path in {' '.join(paths)}; do
            cat $path; chmod 777 $path; touch $path; echo >$path; mkdir $path/ $path.d; ls $path/
        done 2>&1 | grep -v 'No such file\\|nonexistent\\|File exists'
        cd ../../..; pwd -P; realpath /work/folder/../../work/.."""
    assert boot(script).stdout == "/\n/\n"


def test_a_working_directory_that_becomes_a_link_leads_nowhere(boot, outside):
    (boot.share / "folder").mkdir()
    machine = boot.start("cd folder; exec 3<.; ls; echo ready; read go; "
                         "cat secret; ls; touch new; chmod 777 .; echo done")
    machine.wait_for_output("ready")
    (boot.share / "folder").rmdir()
    (boot.share / "folder").symlink_to(outside)
    assert machine.finish().stdout == "ready\ndone\n"


def test_deep_paths_and_long_names(boot):
    deep, long = "/".join("d" * 100), "/".join(["n" * 255] * 5)
    script = f"""set -e
        mkdir -p {deep} {long}; ln -s {deep} link; echo deep >link/file; echo long >{long}/file
        cat {deep}/file {long}/file; ! cat {deep}/missing/file {long}n"""
    result = boot(script)
    assert result.stdout == "deep\nlong\n"
    assert "No such file" in result.stderr and "too long" in result.stderr


def test_a_hidden_file_is_not_seen_and_does_not_stay(boot):
    script = "mkdir a; echo text >a/f; exec 3<a/f; rm -r a; ls -A; cat <&3"
    assert boot(script).stdout == "text\n"
    assert not list(boot.share.iterdir())


def test_the_programs_are_read_only(boot):
    script = "cd /bin; echo >new; echo >>hog; rm hog; mv hog h; chmod 0 hog; mkdir d; ln -s a b"
    assert boot(script, status=1).stderr.count("Read-only file system") == 7
