"""Time limit, threads and memory of the command `solve`, on large instances and with a cold compile cache."""

import json
import os
import resource
import tempfile
from pathlib import Path

from common import Table, best_known, measure, warm_up

import dualshop


def enlarged(path: str, times: int, folder: Path) -> Path:
    """The instance with each job repeated."""
    header, *jobs = Path(path).read_text().strip().splitlines()
    count, *rest = header.split()
    target = folder / f"{Path(path).stem}x{times}.fjs"
    target.write_text("\n".join([" ".join([str(int(count) * times), *rest]), *jobs * times]))
    return target


def cpu_seconds() -> float:
    """Used so far by finished child processes."""
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main() -> None:
    """Write a row for each run."""
    paths = {row["instance"]: row["path"] for group in ("fjssp-w", "fjsp") for row in best_known(group)}
    warm_up()
    columns = [
        "instance",
        "method",
        "threads",
        "limit, s",
        "wall, s",
        "cores",
        "MB",
        "first schedule, s",
        "value",
        "bound",
    ]
    table = Table("limits", columns)

    def run(name: str, path: object, limit: float, method: str = "auto", threads: int = 2) -> None:
        before = cpu_seconds()
        options = ("--method", method, "--time-limit", limit, "--threads", threads, "--json")
        output, wall, memory = measure("-m", "dualshop", "solve", path, *options)
        answer = json.loads(output)
        first = next(point["seconds"] for point in answer["history"] if point["objective"] is not None)
        usage = f"{wall:.1f}", f"{(cpu_seconds() - before) / wall:.2f}", f"{memory:.0f}", f"{first:.2f}"
        table.row(name, method, threads, limit, *usage, answer["objective"], answer["lower_bound"])

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run("Behnke60", paths["Behnke60"], 4)
        run("Behnke60, 10 times the jobs", enlarged(paths["Behnke60"], 10, folder), 15)
        run("DPpaulli9", paths["DPpaulli9"], 5, threads=1)
        large = {
            "mk10 with workers and learning": dualshop.generate("learning", base=paths["mk10"]),
            "FDJSPM, 100 jobs": dualshop.generate("fdjspm", jobs=100),
            "products, case 7": dualshop.generate("products", case=7),
        }
        for name, problem in large.items():
            dualshop.write_instance(problem, folder / "large.json")
            for method in ("auto", "cpsat"):
                run(name, folder / "large.json", 5, method)
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "cache")
        run("DPpaulli9, cold compile cache", paths["DPpaulli9"], 5)
        warm_up()  # waits for the compiling that the run left to the background
        run("DPpaulli9, the next run", paths["DPpaulli9"], 5)


if __name__ == "__main__":
    main()
