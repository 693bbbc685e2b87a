"""The description of a solution method. It is cheap to import: the code loads only when the method runs."""

from typing import NamedTuple

from dualshop.instances.problem import OBJECTIVES, Problem

FEATURES = ("workers", "releases", "graphs", "learning", "products")


class Method(NamedTuple):
    """`target` is "module:function". The function takes a `Run`; its keyword-only arguments are the parameters."""

    name: str
    summary: str
    target: str
    features: tuple[str, ...] = FEATURES
    objectives: tuple[str, ...] = OBJECTIVES
    exact: bool = False  # an exact method starts from a schedule; any other must find its own


def features_of(problem: Problem) -> list[str]:
    """The features that a method must handle to run on this problem."""
    chained = all(
        task.after == ((k - 1,) if k and problem.tasks[k - 1].job == task.job else ())
        for k, task in enumerate(problem.tasks)
    )
    present = {
        "workers": bool(problem.workers),
        "releases": any(job.release for job in problem.jobs),
        "graphs": bool(problem.jobs) and not chained,
        "learning": problem.has_learning,
        "products": bool(problem.items),
    }
    return [feature for feature in FEATURES if present[feature]]
