"""What must reach the disk, and when. A preloaded library reports each wait for it."""

import os
import sqlite3
import subprocess
import threading
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from pyniche import Optimizer, Study
from pyniche.cli import main
from pyniche.study.database import uri_of

from support import BOX, ctrl_c_after, limit_files_to, linux_only, posix_only, python, windows_only

SPY = r"""
#include <stdio.h>
#include <unistd.h>
int fsync(int descriptor) {
    char link[64], path[4096] = "";
    sprintf(link, "/proc/self/fd/%d", descriptor);
    return readlink(link, path, sizeof path - 1) < 0 || dprintf(1, "%s\n", path) < 0 ? -1 : 0;
}
int fdatasync(int descriptor) { return fsync(descriptor); }
"""


@linux_only
@pytest.mark.parametrize(
    "call",
    [
        "study.tell(1, 2.5)",
        "pyniche.Study.create('new.db', [(0, 1)])",
        "pyniche.Optimizer([(0, 1)]).save('saved.npz')",
        "pyniche.cli.main(['export', 's.db', '-o', 'out.csv'])",
    ],
)
def test_the_folder_is_the_last_thing_to_be_synchronised(call, tmp_path):
    spy = tmp_path / "spy.so"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-o", spy, "-"], input=SPY.encode(), check=True
    )
    Study.create(tmp_path / "s.db", BOX).ask(1)
    script = f"import pyniche.cli; study = pyniche.Study.open('s.db'); {call}"
    preloaded = f"{os.environ.get('LD_PRELOAD', '')} {spy}"
    run = python("-c", script, cwd=tmp_path, env=os.environ | {"LD_PRELOAD": preloaded})
    *files, last = run.stdout.splitlines()
    assert (len(files) > 0, last) == (True, os.path.realpath(tmp_path))


@posix_only
def test_a_new_study_on_a_full_disk_gives_the_cause(tmp_path):
    run = python(
        *("-m", "pyniche", "new", "s.db", "--var", "a=0:1"),
        cwd=tmp_path,
        preexec_fn=lambda: limit_files_to(1000),
    )
    assert (run.returncode, "disk full" in run.stderr) == (1, True)
    assert list(tmp_path.iterdir()) == []


@linux_only
def test_an_export_is_written_into_a_pipe(tmp_path):
    Study.create(tmp_path / "s.db", BOX).ask(1)
    os.mkfifo(pipe := tmp_path / "pipe")
    with subprocess.Popen(["timeout", "20", "cat", pipe], stdout=subprocess.PIPE) as reader:
        assert main(["export", str(tmp_path / "s.db"), "-o", str(pipe)]) == 0
        assert reader.stdout.read().startswith(b"id,x0")
    assert pipe.is_fifo()


def test_a_brief_reader_does_not_keep_a_file_from_being_replaced(tmp_path):
    (path := tmp_path / "saved.npz").write_bytes(b"old")
    threading.Timer(0.5, path.open("rb").close).start()
    Optimizer(BOX, budget=7).save(path)
    assert Optimizer.load(path).budget == 7


@windows_only
def test_a_file_that_stays_open_is_named_and_kept(tmp_path):
    (path := tmp_path / "saved.npz").write_bytes(b"old")
    with path.open("rb"), pytest.raises(PermissionError, match=r"have it open.*saved\.npz"):
        Optimizer(BOX).save(path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\host\share\s #1.db"), "file:////host/share/s%20%231.db"),
        (PureWindowsPath(r"C:\lab\s.db"), "file:///C:/lab/s.db"),
        (PurePosixPath("/lab/s?.db"), "file:///lab/s%3F.db"),
    ],
)
def test_a_uri_has_no_host(path, uri):
    assert uri_of(path) == uri


def test_ctrl_c_while_a_value_is_being_stored_does_not_lose_it(tmp_path):
    study = Study.create(tmp_path / "s.db", BOX, budget=9)
    with closing(sqlite3.connect(tmp_path / "s.db", check_same_thread=False)) as rival:

        def fun(x):
            rival.execute("BEGIN IMMEDIATE")  # so that the tell is still waiting at the Ctrl-C
            threading.Timer(2.5, rival.rollback).start()
            return 7.0

        with pytest.raises(KeyboardInterrupt), ctrl_c_after(1):
            study.run(fun)
    assert [each.value for each in study.history() if each.status == "told"] == [7]
