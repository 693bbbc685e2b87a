"""What a campaign costs beyond its runs, and what a second process gains.

Each figure is the wall time of a whole `dualshop bench` command, from the start of Python to the last report.
"""

import argparse
import json
import tempfile

from common import Table, measure


def campaign(runs: int, evaluations: int, processes: int) -> tuple[float, float]:
    """The wall seconds of a new campaign, and the seconds that its runs took."""
    with tempfile.TemporaryDirectory() as out:
        printed, wall, _ = measure(
            *("-m", "dualshop", "bench", "paksi-27", "--method", "ga", "--evaluations", evaluations),
            *("--seeds", runs, "--processes", processes, "--bound-time", 0, "--out", out, "--json"),
        )
    rows = json.loads(printed)["results"]
    if [row["status"] for row in rows] != ["feasible"] * runs:
        raise SystemExit("a run failed or ended early")
    return wall, sum(row["seconds"] for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40, help="long runs, for the speed-up")
    parser.add_argument("--evaluations", type=int, default=400_000, help="of a long run")
    parser.add_argument("--short-runs", type=int, default=500, help="runs of 1 evaluation, for the overhead")
    options = parser.parse_args()

    campaign(1, 200, 1)  # fills numba's cache
    table = Table("throughput", ["runs", "evaluations", "processes", "wall s", "s in runs", "runs a minute"])

    def row(runs: int, evaluations: int, processes: int) -> tuple[float, float]:
        wall, inside = campaign(runs, evaluations, processes)
        table.row(runs, evaluations, processes, f"{wall:.1f}", f"{inside:.1f}", f"{60 * runs / wall:.0f}")
        return wall, wall - inside

    (alone, _), (paired, _) = (row(options.runs, options.evaluations, processes) for processes in (1, 2))
    (_, fixed), (_, outside) = (row(runs, 1, 1) for runs in (1, options.short_runs))
    table.line(f"\nTwo processes give {alone / paired:.2f} times the throughput of one.")
    table.line(
        f"Overhead is {1000 * outside / options.short_runs:.1f} ms a run over {options.short_runs} runs: "
        f"{fixed:.1f} s to start and to report, and {1000 * (outside - fixed) / (options.short_runs - 1):.1f} ms "
        "for each further run."
    )


if __name__ == "__main__":
    main()
