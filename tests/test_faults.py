"""Real kills, a real server that goes away, and a disk that fills."""

import os
import resource
import shutil
import signal
import subprocess
from contextlib import contextmanager

import psutil
import pytest
from helpers import HARBENCH, QUICK, free_port, load, mlflow_server, stored_runs, table, wait_for

import harbench

pytestmark = pytest.mark.usefixtures("few_pictures")

LONG = ["dataset.subjects=[1,2,3]", "protocol.folds=4", "trainer.epochs=16", "trainer.batch_size=16", "speed.workers=2"]


def heed_ctrl_c():
    """A shell's background jobs ignore it, and so would their children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_after_ctrl_c_and_kill_9_the_same_command_ends_with_the_same_predictions(outputs, capsys):
    def stop(sign, when, whole_group):
        command = [*HARBENCH, "run", *LONG]
        run = psutil.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=heed_ctrl_c)
        try:
            wait_for(lambda: when() or run.poll() is not None)
            workers = run.children()
            (os.killpg if whole_group else os.kill)(run.pid, sign)
            err = run.communicate(timeout=60)[1]
        finally:
            if run.poll() is None:
                os.killpg(run.pid, signal.SIGKILL)
        wait_for(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers), 20)
        assert len(workers) == 2
        return run.returncode, err

    def saved(pattern):
        return len(list(outputs.glob(f"work/*/{pattern}")))

    status, err = stop(signal.SIGINT, lambda: saved("checkpoint-*") == 2, whole_group=True)
    assert status == 130 and "Traceback" not in err and stored_runs(outputs)[0][0].info.status == "KILLED"
    status, err = stop(signal.SIGKILL, lambda: saved("fold-*") and saved("checkpoint-2"), whole_group=False)
    assert status == -9 and "Resuming" in err and stored_runs(outputs)[0][0].info.status == "RUNNING"

    unbroken = harbench.run([*LONG, "run_name=unbroken", "speed.workers=1"])
    assert "RUNNING" not in {run.info.status for runs in stored_runs(outputs) for run in runs}
    resumed = harbench.run(LONG)
    assert "Resuming" in capsys.readouterr().err
    assert (resumed.folder / "predictions.csv").read_bytes() == (unbroken.folder / "predictions.csv").read_bytes()
    parents, children = stored_runs(outputs)
    assert [run.info.status for run in parents + children] == ["FINISHED"] * 10


def test_changed_data_is_not_resumed(outputs):
    command = [
        "dataset=csv",
        "dataset.path=t.csv",
        "window.size=20",
        "encoder=kwapisz",
        "model=naive_bayes",
        "protocol=loso",
    ]
    table().to_csv("t.csv")
    first = harbench.run(command)
    assert harbench.run(command).id == first.id
    table().assign(acc_x=1).to_csv("t.csv")
    assert harbench.run(command).id != first.id


def test_with_the_server_down_the_work_is_kept_and_a_rerun_logs_it(cli, tmp_path, empty_store, monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    port = free_port()
    uri = f"http://127.0.0.1:{port}"
    command = ["run", *QUICK, "protocol=cross_device", f"tracking.uri={uri}"]
    status, out, err = cli(*command)
    assert status == 1 and "could not be logged" in err and "accuracy" in out
    (result,) = tmp_path.glob("outputs/runs/*/result.json")
    written = result.stat().st_mtime_ns

    (tmp_path / "server").mkdir()
    shutil.copy(empty_store, tmp_path / "server")
    with mlflow_server(tmp_path / "server", port) as server:
        assert cli(*command)[0] == 0 and result.stat().st_mtime_ns == written
        (parent,), children = stored_runs(uri)
        assert parent.info.status == "FINISHED" and len(children) == 2
        assert "har_image + dcnn" in cli("compare", f"tracking.uri={uri}", "output_dir=another_machine")[1]

        # Now it dies in the middle of a run.
        from harbench.runner.folds import FoldWork

        def run_without_server(*arguments, run=FoldWork.run):
            for process in [*server.children(recursive=True), server]:
                process.kill()
            run(*arguments)

        monkeypatch.setattr(FoldWork, "run", run_without_server)
        status, _, err = cli(*command, "seed=1")
    assert status == 1 and "could not be logged" in err and len(list(tmp_path.glob("outputs/runs/*/result.json"))) == 2


@contextmanager
def files_limited_to(size):
    """Past this size, the kernel refuses writes as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_with_the_disk_full_the_folds_are_kept_and_a_rerun_finishes(outputs, cli):
    command = ["run", *QUICK, "encoder=kwapisz", "model=naive_bayes", "protocol=loso"]
    load(*QUICK)

    with files_limited_to(20_000):
        status, _, err = cli(*command)
    assert status == 1 and "disk is full" in err and "Traceback" not in err
    assert len(list(outputs.glob("work/*/fold-*"))) == 3 and not list(outputs.glob("runs/*"))
    status, _, err = cli(*command)
    assert status == 0 and "Resuming" in err and [run.info.status for run in stored_runs(outputs)[0]] == ["FINISHED"]
