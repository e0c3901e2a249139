"""Keeps linear algebra on one thread.

Our matrices are small and many. BLAS threads gain nothing on them, and on a busy machine they
wait for each other so long that a map takes ten times as long.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _libraries().limit(limits=1, user_api="blas"):
        yield
