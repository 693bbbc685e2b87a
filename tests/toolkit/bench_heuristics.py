"""Heuristics, good and bad, as a user would write them. The campaign tests name them by this file's path."""

import ctypes
import os
import random
import resource
import subprocess
import sys
import time
from pathlib import Path

from dualshop import Assignment, Schedule


def serial(problem, seed, evaluations=1, pause=0):
    """One operation after another, each in the shortest of a few random modes."""
    draw, now, rows = random.Random(seed), 0, []
    for number, task in enumerate(problem.tasks):
        mode = min(draw.choices(problem.modes.of(number), k=evaluations), key=problem.duration)
        worker = problem.workers[problem.modes.worker[mode]].id if problem.workers else None
        now = max(now, problem.release(number)) + pause
        machine = problem.machines[problem.modes.machine[mode]].id
        rows.append(Assignment(task.job_id, task.id, machine, worker, start=now))
        now += problem.duration(mode)
    return Schedule(rows)


def unseeded(problem):
    return serial(problem, random.randrange(10**9))


def logged(problem, seed, log, hold=None):
    """Notes each call. The first call with the seed `hold` starts a child process, and never returns."""
    with open(log, "a") as file:
        print(seed, file=file)
    held = Path(f"{log}.held")
    if seed == hold and not held.exists():
        child = subprocess.Popen(["sleep", "600"])
        Path(f"{log}.part").write_text(f"{os.getppid()} {os.getpid()} {child.pid}")
        os.replace(f"{log}.part", held)
        ctypes.PyDLL(None).sleep(600)  # holds the interpreter's lock, as compiled code may
    return serial(problem, seed)


def needs(problem, file):
    Path(file).read_text()
    return serial(problem, 0)


def chatty(problem, **offered):
    print("not JSON", sorted(offered.items()), os.environ["OMP_NUM_THREADS"])
    return serial(problem, 0)


def all_at_once(problem):
    rows = serial(problem, 0).operations
    return Schedule([Assignment(row.job, row.operation, row.machine, row.worker, start=0) for row in rows])


def divides(problem):
    return 1 / 0


def exits(problem):
    sys.exit(3)


def nothing(problem):
    return None


def number(problem):
    return 42


def segfaults(problem):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def hangs(problem):
    time.sleep(600)
