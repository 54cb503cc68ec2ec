"""Runs the named workloads side by side as the tasks of one process, and prints their reports."""

import sys

from benchmarks.measuring import MEGABYTE, checked
from benchmarks.table import Table
from tests.workloads.workload import Workload, run_as_tasks

ROUNDS = 2


def main() -> None:
    workloads = [Workload(name) for name in sys.argv[1:]]
    print(f"Running {', '.join(sys.argv[1:])} as isolated tasks of one mvm process, two at a time.")
    print("Each then runs again: as a fresh JVM, but with its classes and compiled code warm.\n", flush=True)
    columns = ["task", "exit", "wall ms", "CPU ms", "allocated MB", "peak heap MB", "GCs", "longest pause ms"]
    table = Table("Reports", columns)
    for number, outcome in enumerate(run_as_tasks(workloads * ROUNDS, "-j", "2")):
        workload = workloads[number % len(workloads)]
        row = checked(workload, outcome).row
        name = workload.name if number < len(workloads) else f"{workload.name}, again"
        sizes = (row[field] / MEGABYTE for field in ("allocated_bytes", "peak_heap_bytes"))
        collections = row["minor_gcs"] + row["major_gcs"]
        table.add(name, row["exit"], row["wall_ms"], row["cpu_ms"], *sizes, collections, row["max_pause_ms"])
    table.notes.append("Every task gave the same output and files as it gives on `java`.")
    print(table.markdown())


if __name__ == "__main__":
    main()
