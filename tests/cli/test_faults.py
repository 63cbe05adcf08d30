"""Whatever goes wrong around the compiler, there is no wrong verdict, half a module or stray process."""

import json
import os
import signal
import sys
import time
from pathlib import Path

import pytest

from tests.support.command import PROVED, REFUTED, finish, many_procedures, pestc, python, save, start_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and sets resource limits")


def batch(files, size):
    for n in range(files):
        save(Path(f"batch/part{n}.pest"), many_procedures(size, start=n * size))
    return "check", "--json", "--no-cache", "batch"


def children(pid):
    try:
        return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    except OSError:
        return []


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def working_pool(process):
    """The workers, and the solvers of at least one."""
    solvers = wait_for(lambda: [pid for worker in children(process.pid) for pid in children(worker)])
    return children(process.pid), solvers


def limited(name, amount):
    import resource

    return lambda: resource.setrlimit(getattr(resource, name), (amount, amount))


def test_a_killed_worker_changes_no_verdict():
    words = batch(6, 8)
    process = start_python("-m", "pestc", *words, "-j", "2")
    workers, solvers = working_pool(process)
    os.kill(workers[0], signal.SIGKILL)
    assert finish(process) == pestc(*words, "-j", "1")
    wait_for(lambda: not any(map(is_running, workers + solvers)))


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_ends_the_run_and_all_its_processes(jobs):
    process = start_python("-m", "pestc", *batch(40, 100), "-j", jobs, start_new_session=True)
    workers, solvers = working_pool(process) if jobs == "2" else ([], wait_for(lambda: children(process.pid)))
    os.killpg(process.pid, signal.SIGINT)
    result = finish(process)
    assert (result.status, result.err, result.json["error"]) == (130, "error: interrupted\n", "interrupted")
    wait_for(lambda: not any(map(is_running, workers + solvers)))


def test_no_process_outlives_a_killed_compiler():
    process = start_python("-m", "pestc", *batch(40, 100), "-j", "2")
    workers, solvers = working_pool(process)
    process.kill()
    finish(process)
    wait_for(lambda: not any(map(is_running, workers + solvers)))


def test_workers_run_under_spawn():
    script = """
import multiprocessing, sys
from pestc.cli import jobs, main
multiprocessing.set_start_method("spawn")
jobs._perform = None  # only a process that imports afresh can do a job
sys.exit(main())
"""
    words = batch(4, 8)
    assert python("-c", script, *words, "-j", "2", env={"PYTHONHASHSEED": "7"}) == pestc(*words, "-j", "1")


def test_a_full_disk_leaves_the_earlier_module_and_no_litter():
    assert pestc("build", save(Path("a.pest"), PROVED)).status == 0
    before = {name: Path(name).read_bytes() for name in ("a.pyc", "a.pyi")}
    save(Path("a.pest"), REFUTED.replace("head", "other"))
    result = python("-B", "-m", "pestc", "build", "a.pest", preexec_fn=limited("RLIMIT_FSIZE", 1500))
    assert (result.status, "cannot write `./a.pyc`" in result.err) == (2, True)
    assert {name: Path(name).read_bytes() for name in os.listdir() if name != "a.pest"} == before


def test_an_output_folder_that_cannot_be_made():
    result = pestc("build", save(Path("a.pest"), PROVED), "-o", "a.pest/out", "--json")
    [found] = result.json["files"][0]["diagnostics"]
    assert (result.status, found["message"]) == (2, "cannot write `a.pest/out/a.pyc`: Not a directory")


def test_a_read_only_folder():
    # Permissions do not bind root, but nobody can create a file here.
    result = pestc("build", save(Path("a.pest"), PROVED), "-o", "/proc/self")
    assert (result.status, "cannot write" in result.err) == (2, True)


def test_a_closed_pipe_is_silent_and_a_full_one_is_an_error():
    words = "-m", "pestc", "check", "--json", save(Path("a.pest"), REFUTED)
    reader, writer = os.pipe()
    os.close(reader)
    assert python(*words, stdout=writer) == (1, None, "")
    os.close(writer)
    with open("/dev/full", "w") as full:
        result = python(*words, stdout=full)
    assert (result.status, result.err) == (
        2,
        "error: cannot write to standard output: No space left on device\n",
    )


def test_two_builds_at_once():
    save(Path("a.pest"), many_procedures(6))
    builds = [start_python("-m", "pestc", "build", "--json", "a.pest") for _ in range(2)]
    first, second = map(finish, builds)
    assert first == second == pestc("build", "--json", "a.pest", "-o", "later")
    assert sorted(os.listdir()) == ["a.pest", "a.pyc", "a.pyi", "later"]
    assert python("-S", "-c", "import a; print(a.put3([0], 0).A)").out == "[3]\n"


def test_under_4_gb_a_file_builds_and_a_huge_one_is_refused():
    save(Path("good.pest"), PROVED)
    with open("huge.pest", "wb") as huge:
        huge.truncate(200 * 10**6)
    result = python("-m", "pestc", "build", "--json", ".", preexec_fn=limited("RLIMIT_AS", 4 << 30))
    good, huge = json.loads(result.out)["files"]
    assert (result.status, good["procedures"][0]["status"], Path("good.pyc").exists()) == (2, "proved", True)
    assert "too large" in huge["diagnostics"][0]["message"]


def test_a_name_that_the_terminal_cannot_show():
    result = python(
        "-m", "pestc", "check", save(Path("año.pest"), REFUTED), env={"PYTHONIOENCODING": "ascii"}
    )
    assert (result.status, "a\\xf1o.pest:4:8" in result.err) == (1, True)


@pytest.mark.parametrize("version", [(3, 10), (3, 15)])
def test_an_unsupported_python_is_refused_by_name(version, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", version)
        result = pestc("build", "a.pest")
    assert (result.status, f"3.{version[1]}" in result.err) == (2, True)
