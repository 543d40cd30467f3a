import pytest

from distsolve.engine.ray.private import private_ray


@pytest.fixture(scope="module")
def running_ray():
    """One Ray for a module's tests. `solve` finds it running, uses it, and leaves it so."""
    with private_ray(2, 2**28):
        yield
