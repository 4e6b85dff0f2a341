"""Evaluate on a Dask cluster. For Slurm, swap LocalCluster for dask_jobqueue.SLURMCluster."""

import time

from distributed import Client, LocalCluster

import pyniche


def simulate(x):
    time.sleep(0.002)
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


if __name__ == "__main__":
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        result = pyniche.minimize(
            simulate, [(-6, 6)] * 2, budget=600, workers=client.get_executor()
        )
    print(result)
