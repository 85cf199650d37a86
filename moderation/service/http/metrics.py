"""The service's numbers, in the text format of Prometheus."""

from collections.abc import Iterator
from dataclasses import fields
from functools import cache
from typing import Any

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from moderation.live.stats import Counts
from moderation.service.bodies import Overview

_BUCKETS = 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5, 10
_COUNTERS = {field.name for field in fields(Counts)}


class Traffic:
    """It counts and times this process's requests. A label is a route's pattern, and never an id."""

    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        name, meaning = "moderation_request_seconds", "The time until a reply begins."
        seconds = Histogram(name, meaning, ["route", "status"], registry=self._registry, buckets=_BUCKETS)
        self._labelled = cache(seconds.labels)

    def count(self, route: str, status: int, seconds: float) -> None:
        self._labelled(route, status).observe(seconds)

    def text_with(self, overview: Overview) -> bytes:
        queue: Any = _Queue(overview)
        return generate_latest(queue) + generate_latest(self._registry)


class _Queue:
    def __init__(self, overview: Overview) -> None:
        self._numbers = {name: value for name, value in overview.as_dict().items() if type(value) in (int, float)}

    def collect(self) -> Iterator[Metric]:
        for name, value in self._numbers.items():
            family = CounterMetricFamily if name in _COUNTERS else GaugeMetricFamily
            yield family(f"moderation_{name}", f"The field {name} of GET /v1/stats.", value)
