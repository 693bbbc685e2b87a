import pytest


@pytest.fixture(scope="session")
def compiled():
    """Compile the kernels of `auto` once, so that tests with a time limit do not spend it on that."""
    import dualshop
    from dualshop.auto.compiled_lane import proof_steps
    from support.runs import started_run

    for case in ("madenoglu-6x6", "paksi-27"):
        dualshop.solve(case, method="search", parameters={"evaluations": 1}, time_limit=None)
    for _ in proof_steps(started_run("madenoglu-6x6", best=33)):
        pass
