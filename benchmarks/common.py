"""What the benchmark scripts share: where the data is, and how rows are written."""

import csv
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("DUALSHOP_DATA", ROOT.parent / "shared" / "data"))
RESULTS = ROOT / "benchmarks" / "results"


def best_known(collection: str) -> list[dict[str, str]]:
    """The published bounds of "fjssp-w" or "fjsp", each row with its instance's "path"."""
    folder = DATA / collection
    if not folder.is_dir():
        print(f"Skipped: {collection} is not in ../shared/data or in DUALSHOP_DATA.")
        sys.exit(0)
    with open(folder / "best-known.csv", newline="") as file:
        return [
            row | {"path": str(next(folder.glob(f"{row['instance']}.*")))} for row in csv.DictReader(file)
        ]


class Table:
    """A Markdown table. Each row goes to the terminal and to results/NAME.md as soon as it is known."""

    def __init__(self, name: str, columns: Sequence[str]) -> None:
        RESULTS.mkdir(exist_ok=True)
        self.path = RESULTS / f"{name}.md"
        self.path.write_text("")
        self.row(*columns)
        self.row(*["---"] * len(columns))

    def row(self, *cells: object) -> None:
        """Add a row."""
        self.line(f"| {' | '.join(map(str, cells))} |")

    def line(self, text: str) -> None:
        """Add a line of text, such as a summary."""
        print(text, flush=True)
        with open(self.path, "a") as file:
            print(text, file=file)


def measure(*arguments: object) -> tuple[str, float, float]:
    """Run Python in a new process. Return its output, its wall seconds and its peak memory in MB."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True
    ) as process:
        output = process.stdout.read() if process.stdout else ""
        usage = os.wait4(process.pid, 0)[2]
    return output, time.perf_counter() - started, usage.ru_maxrss / 1024


def warm_up() -> None:
    """Compile the kernels of `auto` in another process, so that no measured run pays for that."""
    subprocess.run([sys.executable, "-m", "dualshop.precompile"], check=True)
