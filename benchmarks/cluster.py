"""What a task costs on a Dask cluster of two local workers, beyond its own work."""

from _measure import timed
from distributed import LocalCluster

from empirics import on_cluster
from empirics.core.parallel import run_tasks

TASKS = 500

if __name__ == "__main__":
    local = timed(lambda: run_tasks(abs, range(TASKS)), 3)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, on_cluster(cluster.scheduler_address):
        remote = timed(lambda: run_tasks(abs, range(TASKS)), 3)
    for name, times in (("Threads", local), ("Dask", remote)):
        print(f"{name}: {1000 * times.wall / TASKS:.2f} ms a task")
