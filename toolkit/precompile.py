"""`python -m dualshop.precompile [METHOD ...]` fills numba's cache, so that no later run waits for the compiler."""

import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack

import dualshop
from dualshop.api.methods import find_method


def compile_kernels(methods: Sequence[str] = ()) -> None:
    """Run these heuristics, and everything that `auto` compiles, on a bundled case."""
    for method in methods:
        if not find_method(method).exact:
            dualshop.solve("madenoglu-6x6", method=method, parameters={"evaluations": 2000}, time_limit=None)
    for case in ("madenoglu-6x6", "paksi-27"):
        dualshop.solve(case, method="search", parameters={"evaluations": 1}, time_limit=None)
    dualshop.bound("madenoglu-6x6", time_limit=None, threads=1)


def _main() -> None:
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            os.nice(10)
            fcntl.flock(
                stack.enter_context(open(__file__)), fcntl.LOCK_EX
            )  # others wait, and then find the cache full
        compile_kernels(sys.argv[1:])


if __name__ == "__main__":
    _main()
