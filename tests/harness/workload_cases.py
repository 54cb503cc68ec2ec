"""The workloads against `java`: alone, side by side with themselves in every tier, and all at once.

The folders of tests/programs have the same form. They need many more packages, and count as slow."""

from collections.abc import Iterator
from functools import partial

from tests import support
from tests.harness.case import Case, require_same
from tests.workloads.workload import Outcome, Workload, all_workloads, run_as_tasks

# Real programs allocate too much for --gc-stress.
MODES = {
    "interpreter": support.TIERS["interpreter"],
    "compiler": support.TIERS["compiler"],
    "eager": support.TIERS["eager"],
    "verify-heap": ["--verify-heap"],
    "arraylets": support.TIERS["arraylets"],
    "gas": ["--gc=gas", "--verify-heap"],
}
# The other workloads run in those modes only under `make test-all`.
ALWAYS_IN_EVERY_MODE = ["javac", "javap"]


def require_as_on_java(workload: Workload, outcome: Outcome) -> None:
    expected = workload.expected()
    require_same(expected, outcome, f"workload {workload.name}")
    if differing := {name for name, _ in expected.files.items() ^ outcome.files.items()}:
        raise AssertionError(f"workload {workload.name}: these files under out/ differ: {sorted(differing)}")


def check_alone(workload: Workload) -> None:
    require_as_on_java(workload, workload.run_as_process(support.MVM))


def check_tasks(workloads: list[Workload], *options: str) -> None:
    for workload, outcome in zip(workloads, run_as_tasks(workloads, *options)):
        require_as_on_java(workload, outcome)


def cases() -> Iterator[Case]:
    workloads = all_workloads()
    yield Case("workloads/together", partial(check_tasks, workloads))
    yield Case("workloads/together-under-gas", partial(check_tasks, workloads, "--gc=gas"))
    for workload in workloads:
        prefix = f"workloads/{workload.name}"
        yield Case(f"{prefix}/alone", partial(check_alone, workload))
        yield Case(f"{prefix}/tasks", partial(check_tasks, [workload] * 2))
        for mode, options in MODES.items():
            slow = workload.name not in ALWAYS_IN_EVERY_MODE
            yield Case(f"{prefix}/{mode}", partial(check_tasks, [workload] * 3, *options), slow=slow)
    for program in all_workloads(support.ROOT / "tests/programs"):
        yield Case(f"programs/{program.name}/alone", partial(check_alone, program), slow=True)
        yield Case(f"programs/{program.name}/tasks", partial(check_tasks, [program] * 3, "-j", "2"), slow=True)
        yield Case(f"programs/{program.name}/eager", partial(check_tasks, [program] * 2, *MODES["eager"]), slow=True)
