"""The work that runs in compiled kernels: local search and the search for proofs, taking turns."""

import time
from collections.abc import Generator

from dualshop.heuristics.search.searcher import Searcher
from dualshop.models.prices.loads import prove_loads
from dualshop.models.prices.open_loads import prove_open_loads
from dualshop.models.prices.prover import Prover, priced_kinds
from dualshop.models.prices.tracks import prove_track_loads
from dualshop.models.relaxations.learning_load import bound_learning
from dualshop.solving.run import Run

_HEAD_START = 0.1  # seconds of search before the first proof, whose grid depends on the best schedule


def proof_steps(run: Run) -> Generator[None, None, None]:
    """Every stage of the search for a proof. Closing the generator hands in what it has."""
    prove_loads(run)
    yield from prove_open_loads(run)
    yield from bound_learning(run)
    yield from prove_track_loads(run)
    for kinds in priced_kinds(run):
        if run.best is not None and run.proved_bound < run.best.levels[0]:
            prover = Prover(run, run.best, kinds)
            try:
                yield from prover.ascend()
            finally:
                prover.send()
            yield from prover.branch_out()


class CompiledSubsolver:
    """Gives `proof_share` of its time to proofs while they can still improve, and the rest to search."""

    def __init__(self, run: Run, seed: int, proof_share: float) -> None:
        self.run = run
        self.proof_share = proof_share
        self.searcher = Searcher(run, seed)
        self._searching = self.searcher.steps()
        self._proving = proof_steps(run) if proof_share else None
        self._balance = -_HEAD_START * proof_share  # seconds that the proofs are owed

    def work(self, until: float) -> bool:
        """Work until that time on the monotonic clock. Return False if there is nothing left to do."""
        run = self.run
        while not run.stopped() and (began := time.monotonic()) < until:
            solved = run.best is not None and list(run.best.levels) == list(run.bounds)
            if self._proving is not None and (solved or self._balance > 0):
                if next(self._proving, True):
                    self._proving = None
                self._balance -= (1 - self.proof_share) * (time.monotonic() - began)
            elif solved:
                return False
            else:
                next(self._searching, None)
                self._balance += self.proof_share * min(
                    time.monotonic() - began, 0.05
                )  # compiling is no search
        self.searcher.send()
        if self._proving is not None and run.stopped():
            self._proving.close()
        return True
