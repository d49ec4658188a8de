"""A Dask cluster that lacks Ratewings. Each is started here, on loopback."""

import subprocess
import sys
from pathlib import Path

import pytest

from ratewings.errors import RatewingsError
from ratewings_addin.batch.workers import Workers

CLUSTER = """
import sys
from distributed import Client, LocalCluster

def hide():
    sys.modules["ratewings_addin"] = None

on_worker = sys.argv[1] == "worker"
with LocalCluster(
    n_workers=1, threads_per_worker=1, processes=on_worker, protocol="tcp", host="127.0.0.1", scheduler_port=0,
    dashboard_address="127.0.0.1:0", local_directory=".",
) as cluster, Client(cluster) as client:
    client.run(hide) if on_worker else hide()
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
def test_the_message_says_which_part_of_the_cluster_lacks_ratewings(tmp_path: Path, lacking: str) -> None:
    command = [sys.executable, "-c", CLUSTER, lacking]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as cluster:
        address = cluster.stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        with pytest.raises(RatewingsError, match=f"Dask {lacking} .*cannot import Ratewings.*Install Ratewings"):
            list(Workers(scheduler=address).map(Workers, [(1,)]))
        cluster.communicate()
