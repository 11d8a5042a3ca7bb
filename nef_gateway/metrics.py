"""What a process counts. No label holds a subscriber, or anything that a caller chooses freely."""

import os

from prometheus_client import CollectorRegistry, Counter, Histogram, multiprocess

# With this set before their start, processes count in files there, and each can add them all up.
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"

_OWN = CollectorRegistry()

REQUESTS = Counter(
    "nef_requests", "Answers to AFs.", ["af", "api", "method", "status"], registry=_OWN
)
REQUEST_TIME = Histogram(
    "nef_request_duration_seconds", "Time to answer an AF.", ["api", "method"], registry=_OWN
)
CORE_REQUESTS = Counter(
    "nef_core_requests", "Calls to the core.", ["peer", "outcome"], registry=_OWN
)
CORE_TIME = Histogram(
    "nef_core_request_duration_seconds", "Time for the core to answer.", ["peer"], registry=_OWN
)
DELIVERIES = Counter(
    "nef_deliveries", "Attempts to deliver a batch.", ["af", "outcome"], registry=_OWN
)


def of_all_workers() -> CollectorRegistry:
    if SHARED_FOLDER not in os.environ:
        return _OWN
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)
    return registry
