"""A cap on the requests in flight. Past it, a quick refusal is better than a growing queue."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from nef_gateway.spec import problem


class Capacity:
    def __init__(self, total: int, each: int) -> None:
        self._free = total
        self._each = each
        self._held: Counter[str] = Counter()

    @contextmanager
    def slot(self, caller: str) -> Iterator[None]:
        if not self._free or self._held[caller] >= self._each:
            raise problem.congested("The gateway has too many requests in flight. Retry.")
        self._free -= 1
        self._held[caller] += 1
        try:
            yield
        finally:
            self._free += 1
            self._held[caller] -= 1
            if not self._held[caller]:
                del self._held[caller]
