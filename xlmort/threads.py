"""Keeping the linear algebra on one thread.

The matrices here are small, and numpy and scipy each bring a thread pool that spins while the
other works. With both awake, a Lee-Carter fit takes ten times as long.
"""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401 - the controller sees only the libraries that are loaded
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    limited: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limited
