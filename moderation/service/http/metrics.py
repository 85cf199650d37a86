"""The service's numbers, in the text format of Prometheus."""

from collections.abc import Iterator
from dataclasses import fields
from functools import cache
from typing import Any, get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from moderation.live.stats import Counts
from moderation.service.bodies import Overview, QueueStatus

_BUCKETS = 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5, 10
_DAY = "The sum over the field last_day of GET /v1/stats."
_COUNTERS = {field.name for field in fields(Counts)} | {"risky_unqueued", "corrections", "reports"}
_COUNTERS |= {"verdicts_elsewhere", "learnt_from_elsewhere", "unmatched_verdicts"}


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
        self._overview = overview

    def collect(self) -> Iterator[Metric]:
        overview = self._overview
        for field in fields(overview):
            if isinstance(value := getattr(overview, field.name), int | float):
                family = CounterMetricFamily if field.name in _COUNTERS else GaugeMetricFamily
                yield family(f"moderation_{field.name}", f"The field {field.name} of GET /v1/stats.", value)
        yield GaugeMetricFamily("moderation_arrivals_last_day", _DAY, sum(overview.last_day["arrivals"]))
        yield GaugeMetricFamily("moderation_reviews_last_day", _DAY, sum(overview.last_day["reviews"]))
        yield GaugeMetricFamily("moderation_problems", "How many problems GET /readyz names.", len(overview.problems))
        yield GaugeMetricFamily("moderation_warnings", "How many warnings GET /readyz names.", len(overview.warnings))
        status = GaugeMetricFamily("moderation_status", "This is 1 for the queue's present status.", labels=["status"])
        for name in get_args(QueueStatus):
            status.add_metric([name], name == overview.status)
        yield status
