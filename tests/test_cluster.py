"""A sweep through a real Slurm into a real MLflow server. `make test-cluster` runs it."""

import os
import subprocess

import pytest
from helpers import HARBENCH, QUICK, free_port, mlflow_server, stored_runs


@pytest.mark.cluster
def test_a_sweep_runs_on_slurm_and_logs_to_a_shared_server(tmp_path):
    assert "SLURM_CONF" in os.environ, "run this through `make test-cluster`"
    port = free_port()
    uri = f"http://127.0.0.1:{port}"
    sweep = ["run", "-m", "hydra/launcher=submitit_slurm", "encoder=har_image,raw", "seed=0,1", "protocol=cross_device"]
    with mlflow_server(tmp_path, port):
        done = subprocess.run(
            [*HARBENCH, *sweep, *QUICK, f"tracking.uri={uri}"], capture_output=True, text=True, timeout=600
        )
        parents, children = stored_runs(uri)
    assert done.returncode == 0, done.stderr
    assert (done.stdout.count("finished"), done.stdout.count("skipped")) == (2, 2)
    assert [run.info.status for run in parents + children] == ["FINISHED"] * 6
    assert len(list(tmp_path.glob("outputs/sweeps/*/launcher/.submitit/*/*_log.out"))) == 4
