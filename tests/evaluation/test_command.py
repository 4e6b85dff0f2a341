import math
import pickle
import sys

import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyniche
from pyniche import Command, Study
from pyniche.evaluation import placeholders

from support import (
    IS_WINDOWS,
    ctrl_c_after,
    has_ended,
    linux_only,
    posix_only,
    program,
    python,
    windows_only,
)

BOUNDS = {"a": (-2, 2), "n": (1, 9)}


# It starts a child that sleeps, and notes that one's id in a folder.
LAUNCHER = """
import subprocess
child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(60)"])
os.mkdir(os.path.join(a[0], str(child.pid)))
"""
PATIENCE = 5 if IS_WINDOWS else 1  # seconds, in which a program and its child have started


def script(code, *arguments, **keywords):
    return Command(program(code, *(arguments or ["{a}", "{n}"])), BOUNDS, **keywords)


def shell(text, **keywords):
    return Command(["sh", "-c", text, "sh", "{a}", "{n}", "{id}"], BOUNDS, **keywords)


def have_ended(folder):
    return [has_ended(int(each.name)) for each in folder.iterdir()]


def test_numbers_reach_the_program_exactly_and_come_back():
    echo = script("print('chatter'); print('', a[0], ''); print()")
    assert pickle.loads(pickle.dumps(echo))([0.1 + 0.2, 3]) == 0.1 + 0.2
    assert script("assert a[1] == '3'; print('1.5D-3')")([0, 3.0]) == 1.5e-3
    assert script("print(a[0])", "{a:.2f}", "{n}")([1 / 3, 1]) == 0.33


def test_no_shell_sees_the_arguments(tmp_path):
    nasty = f"{{a}}; touch {tmp_path}/x $(touch {tmp_path}/y) {{'json': 1}}"
    assert script("print(len(sys.argv))", nasty, "{n}")([1, 2]) == 3
    assert not list(tmp_path.iterdir())


def test_patterns_find_the_value_and_violations():
    command = script(
        r"print('loss = 9\nloss = %s (final)\ng: -1\ng: %s\ndone' % (a[0], a[0]))",
        pattern=r"loss = (\S+)",
        violation_pattern=r"^g: (.*)",
    )
    assert pyniche.maximize(command, BOUNDS, budget=150, rng=0).fun == pytest.approx(
        -0.02, abs=0.02
    )


def test_templates_and_work_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "deck.in.template").write_bytes(b"caf\xe9 {other}\r\n{id} {n}\r\n{a}\r\n")
    (tmp_path / "solver.py").write_text(
        "import os, sys; print('careful', file=sys.stderr)\n"
        "assert os.path.samefile('deck.in', sys.argv[1])\n"
        "sys.stdout.buffer.write(open('deck.in', 'rb').read())"
    )
    command = Command(
        [sys.executable, "solver.py", "{input}"],
        BOUNDS,
        template="deck.in.template",
        workdir="runs",
    )
    study = Study.create("study.db", BOUNDS, budget=3, integrality=["n"])
    study.run(command, workers=2)
    a, n = study.history()[1].x
    assert [each.value for each in study.history()] == [each.x[0] for each in study.history()]
    expected = b"caf\xe9 {other}\r\n" + f"2 {n:.0f}\r\n{a}\r\n".encode()
    assert (tmp_path / "runs/000002/stdout.txt").read_bytes() == expected
    assert (tmp_path / "runs/000002/stderr.txt").read_text() == "careful\n"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            "print(1); print('no licence', file=sys.stderr); sys.exit(3)",
            "exit status 3: no licence",
        ),
        pytest.param("os.kill(os.getpid(), 11)", "signal 11", marks=posix_only),
        pytest.param("os._exit(0xC0000005 - 2**32)", "status 0xC0000005", marks=windows_only),
        ("print('diverged')", "expected a number in the output, got 'diverged'"),
        ("print('nan')", "gave 'nan'"),
        ("print('-nan(ind)')", "gave '-nan"),
        ("time.sleep(60)", "timed out after 0.2 s"),
    ],
)
def test_failures_keep_their_reason_and_stop_a_run_that_has_only_those(text, reason, tmp_path):
    command = script(text, timeout=0.2 if "timed out" in reason else None)
    study = Study.create(tmp_path / "study.db", BOUNDS, budget=50)
    assert math.isnan(command([0, 1]))
    with pytest.raises(RuntimeError, match=f"first 5 evaluations all failed.*{reason}"):
        study.run(command)
    assert (study.nfev, len(study.pending)) == (5, 0)
    assert reason in study.history()[0].reason


def test_later_failures_do_not_stop_the_run():
    result = pyniche.minimize(
        script("assert a[2] == '1'; print(0)", "{a}", "{n}", "{id}"), BOUNDS, budget=12
    )
    assert (result.nfev, result.nfail) == (12, 11)


def test_quick_crashes_do_not_outvote_a_slow_success():
    command = script("assert a[2] == '1'; time.sleep(0.5); print(0)", "{a}", "{n}", "{id}")
    assert pyniche.minimize(command, BOUNDS, budget=12, workers=2).success


def test_a_timeout_ends_the_whole_process_group(tmp_path):
    command = script(f"{LAUNCHER}child.wait()", tmp_path, "{a}", "{n}", timeout=PATIENCE)
    assert math.isnan(command([0, 1]))
    assert have_ended(tmp_path) == [True]


def test_what_a_program_leaves_behind_is_ended(tmp_path):
    assert script(f"{LAUNCHER}print(1)", tmp_path, "{a}", "{n}")([0, 1]) == 1
    assert have_ended(tmp_path) == [True]


@pytest.mark.parametrize("workers", [1, 3])
def test_ctrl_c_leaves_no_program_running(workers, tmp_path):
    optimizer = pyniche.Optimizer(BOUNDS, budget=20)
    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(2 * PATIENCE):
        optimizer.run(script(f"{LAUNCHER}child.wait()", tmp_path, "{a}", "{n}"), workers=workers)
    assert have_ended(tmp_path) == [True] * workers
    assert set(psutil.Process().children()) <= before
    assert (optimizer.nfev, len(optimizer.pending)) == (0, 0)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (["./absent", "{a}"], {}, "was not found"),
        ([sys.executable, "{a}", "{m}"], {}, "no placeholder for {n}; {m} is not a variable"),
        ([sys.executable, "1"], {}, "no placeholder"),
        ([sys.executable, "{a}"], {"pattern": "("}, "not a regular expression"),
        ([sys.executable, "{a}"], {"timeout": 0}, "timeout"),
    ],
)
def test_mistakes_are_refused_before_any_run(arguments, keywords, message):
    with pytest.raises(ValueError, match=message):
        Command(arguments, BOUNDS, **keywords)


def test_formats_of_integers(tmp_path):
    command = script(
        "print(*a[1:], file=open(a[0], 'w'), flush=True); print(0)",
        tmp_path / "seen",
        "{a:+.1e}",
        "{n:d}",
        "{id:04d}",
        "{n:>3}",
    )
    optimizer = pyniche.Optimizer(BOUNDS, integrality=["n"], x0=[0.5, 3], budget=1)
    optimizer.run(command)
    assert (tmp_path / "seen").read_text() == "+5.0e-01 3 0001   3\n"
    with pytest.raises(ValueError, match="declare it an integer"):
        pyniche.minimize(command, BOUNDS, budget=1)


@pytest.mark.parametrize(
    ("text", "message"), [("{a} {m}", "{m} is not a variable"), ("{a} {n:q}", "no valid format")]
)
def test_a_slip_in_a_template_is_refused(text, message, tmp_path):
    (tmp_path / "deck").write_text(text)
    with pytest.raises(ValueError, match=message):
        Command([sys.executable, "{input}"], BOUNDS, template=tmp_path / "deck")


pieces = st.sampled_from([*"{}{}:$an.05de<, \n\udce9", "{a}", "{n:d}", "{a:.2f}", "{b}"])


@settings(max_examples=500)
@given(st.lists(pieces).map("".join))
def test_filling_any_template_changes_only_placeholders(text):
    assert placeholders.fill(text, {}) == text
    try:
        filled = placeholders.fill(text, {"a": 0.25, "n": 3.0})
    except ValueError as error:
        if "this format cannot write" not in str(error):
            raise
        return
    assert filled.count("{b}") == text.count("{b}")
    assert "{a}" not in filled.replace("${a}", "")


@linux_only
@pytest.mark.parametrize("launcher", ["timeout 99", "setsid -w"])
def test_a_timeout_ends_what_has_left_the_process_group(launcher, tmp_path):
    text = f"{launcher} sh -c 'echo $$ > {tmp_path}/pid; exec sleep 60'; echo 1"
    assert math.isnan(shell(text, timeout=1)([0, 1]))
    assert has_ended(int((tmp_path / "pid").read_text()))


@posix_only
def test_a_work_folder_that_is_a_broken_link(tmp_path):
    (tmp_path / "runs").symlink_to(tmp_path / "gone")
    with pytest.raises(OSError, match="no folder"):
        shell("echo 1", workdir=tmp_path / "runs")([0, 1])


@pytest.mark.parametrize(
    "trouble",
    [
        pytest.param("os.write(os.open('/dev/full', os.O_WRONLY), b'1')", marks=linux_only),
        pytest.param("sys.exit('There is not enough space on the disk.')", marks=windows_only),
    ],
)
def test_a_program_that_finds_its_disk_full_uses_no_budget(trouble):
    optimizer = pyniche.Optimizer(BOUNDS, budget=20)
    with pytest.raises(OSError, match=r"(No|not enough) space"):
        optimizer.run(script(f"int(a[2]) <= 7 or {trouble}; print(1)", "{a}", "{n}", "{id}"))
    assert (optimizer.nfev, optimizer.result().nfail, len(optimizer.pending)) == (7, 0, 0)


@posix_only
def test_output_that_was_cut_short_is_not_believed(tmp_path):
    script = f"""
import resource, pyniche
text = "trap '' XFSZ; yes '' | head -c 4093; echo 1.23456e-9; true"
command = pyniche.Command(["sh", "-c", text, "{{a}}"], "a", workdir={str(tmp_path)!r})
resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
print(command([0]))
"""
    assert "OSError" in python("-c", script).stderr


@posix_only
def test_a_reason_in_another_encoding_loses_no_bytes(tmp_path):
    study = Study.create(tmp_path / "study.db", BOUNDS, budget=1)
    study.run(shell(r"printf '\361\345\362\352\340' >&2; exit 1"))
    escaped = study.history()[0].reason.split()[-1]
    assert escaped.encode().decode("unicode_escape").encode("latin-1").decode("cp1251") == "сетка"


@windows_only
@pytest.mark.parametrize("encoding", ["oem", "mbcs", "utf-8"])
def test_a_reason_in_the_code_page_of_the_console(encoding, tmp_path):
    study = Study.create(tmp_path / "study.db", BOUNDS, budget=1)
    study.run(script(f"os.write(2, {'größer für'.encode(encoding)!r}); sys.exit(1)"))
    assert study.history()[0].reason == "exit status 1: größer für"


@windows_only
def test_a_batch_file_gets_its_arguments_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my solver.bat").write_text('@if "%~1" == "--a=A&B" echo 7\n')
    bounds = {"a": pyniche.Choice(["A&B", "50%"])}
    command = Command(["./my solver", "--a={a}"], bounds)
    assert command([0]) == 7
    with pytest.raises(ValueError, match="batch file"):
        command([1])


@pytest.mark.parametrize("name", ["model.py", "./model.py"])
def test_a_script_that_is_no_program_gets_a_hint(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").touch()
    with pytest.raises(ValueError, match=f"write python {name}$"):
        Command([name, "{a}", "{n}"], BOUNDS)
