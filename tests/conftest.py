import pytest

from dualshop.precompile import compile_kernels


@pytest.fixture(scope="session")
def compiled():
    """Compile the kernels of `auto` once, so that tests with a time limit do not spend it on that."""
    compile_kernels()
