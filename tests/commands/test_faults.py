"""Real processes that are killed, run at once, or watched. Full disks, damaged caches and dead workers are in
test_cli, test_hosts and test_batch."""

import json
import os
import subprocess
import sys

import pytest
from messages import message
from samples import as_csv, labelled

import dev
from pyreserve.excel.hosts.protocol import handle
from pyreserve.workbooks.audit.verify import verify

MAIN = "from pyreserve.cli import main; assert main({}) == 0"


@pytest.fixture
def started(tmp_path):
    (tmp_path / "paid.csv").write_text(as_csv(labelled()))
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache")}
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return lambda program: subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, env=environment, **quiet)


def test_a_kill_during_a_write_leaves_the_signed_workbook(started, tmp_path):
    (tmp_path / "out.xlsx").write_bytes(b"signed")
    run = started(
        "import os; os.fsync = lambda _: os._exit(9);" + MAIN.format(["run", "paid.csv", "--out", "out.xlsx"])
    )
    run.communicate()
    assert (run.returncode, (tmp_path / "out.xlsx").read_bytes()) == (9, b"signed")


def test_runs_at_once_each_keep_their_workbook(started, tmp_path):
    runs = [started(MAIN.format(["run", "paid.csv", "--seed", seed])) for seed in "12"]
    assert [(run.communicate() and run.returncode) for run in runs] == [0, 0]
    assert [verify(path.read_bytes()).ok for path in tmp_path.glob("*.xlsx")] == [True, True]


def test_servers_that_share_a_cache_give_the_same_numbers(started):
    asked = [message("RESERVE_SD", None, "ccodp", f"seed={k}") for k in range(40)]
    program = (
        f"import json; from pyreserve.excel.hosts.protocol import handle; print(json.dumps(list(map(handle, {asked}))))"
    )
    runs = [started(program) for _ in range(3)]
    assert [json.loads(run.communicate()[0]) for run in runs] == [list(map(handle, asked))] * 3


def test_nothing_opens_a_network_socket(started):
    watch = (
        "import os, sys; sys.addaudithook(lambda event, given: event in ('socket.bind', 'socket.connect') "
        "and given[0].family.name != 'AF_UNIX' and os._exit(7));"
    )
    commands = (["run", "paid.csv", "--out", "a.xlsx"], ["verify", "a.xlsx"], ["batch", "paid.csv", "--workers", "2"])
    serve = f"from pyreserve.excel.hosts.protocol import handle; handle({message('RESERVE_SD')})"
    programs = [";".join([*map(MAIN.format, commands), serve]), "import socket; socket.socket().bind(('127.0.0.1', 0))"]
    runs = [started(watch + program) for program in programs]
    assert [(run.communicate() and run.returncode) for run in runs] == [0, 7]


def test_a_method_that_needs_torch_says_so_where_that_is_not_installed(tmp_path):
    program = "import sys; sys.modules['torch'] = None; from pyreserve.cli import main; sys.exit(main(sys.argv[1:]))"

    def run(*more):
        command = [sys.executable, "-c", program, "run", "taylor_ashe", *more]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert run().returncode == 0
    refused = run("--method", "mdn")
    assert (refused.returncode, refused.stdout) == (dev.NO_TORCH, "")
    assert "needs torch" in refused.stderr
