"""Does the runs that are missing, stores each as it finishes, and shows progress."""

import contextlib
import importlib.util
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dualshop.campaign.cluster import run_on_cluster
from dualshop.campaign.planning import Agenda
from dualshop.campaign.runners import Pool, run_locally
from dualshop.campaign.store import Store
from dualshop.campaign.tasks import BROKEN, Task


def missing_tasks(agenda: Agenda, store: Store, retry: bool) -> list[Task]:
    """The tasks with no whole stored run, an instance at a time."""

    def finished(key: str) -> bool:
        record = store.get(key)
        return record is not None and store.is_whole(record) and not (retry and record.status in BROKEN)

    return [task for key, task in agenda.tasks.items() if not finished(key)]


def conduct(
    tasks: Sequence[Task], total: int, store: Store, pool: Pool, processes: int, client: Any, show: bool
) -> None:
    """Run the tasks on the client's cluster or, with no client, in local processes."""
    if client is not None:
        pool.close()
    outcomes = run_locally(tasks, pool, processes) if client is None else run_on_cluster(tasks, client)
    with _progress_bar(total - len(tasks), total, show) as advance, contextlib.closing(outcomes):
        for task, outcome in outcomes:
            store.put(task.key, outcome)
            advance()


@contextlib.contextmanager
def _progress_bar(done: int, total: int, show: bool) -> Iterator[Callable[[], None]]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    visible = bool(importlib.util.find_spec("ipywidgets")) if console.is_jupyter else console.is_terminal
    with progress.Progress(
        *("runs", progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()),
        *("left", progress.TimeRemainingColumn()),
        console=console,
        disable=not (show and visible),
        transient=True,
        refresh_per_second=2,
        speed_estimate_period=24 * 3600,
        redirect_stdout=False,
    ) as bar:
        line = bar.add_task("", total=total, completed=done)
        yield lambda: bar.advance(line)
