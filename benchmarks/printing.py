"""Running a benchmark's measures on the labelled streams, and printing the table of each as Markdown."""

from collections.abc import Callable, Iterable
from inspect import getdoc

import pandas as pd

from benchmarks.streams import Rows, Tables
from moderation.presenting.text import pipe_table
from moderation.runtime.console import collecting_notices

Measure = Callable[[Tables, int], Rows]
"""A measure takes the streams and a number of draws or runs, and yields rows. Its docstring is the caption."""


def print_tables(measures: Iterable[Measure], tables: Tables, repeats: int, only: str, note: str = "") -> None:
    """Run each measure whose name contains `only`. The note is added to every caption."""
    for measure in measures:
        if only in measure.__name__:
            with collecting_notices():
                rows = pd.DataFrame(measure(tables, repeats), dtype=object).fillna("")
            caption = " ".join(f"{getdoc(measure)} {note}".split())
            print(f"{caption}\n\n{pipe_table(rows)}\n", flush=True)
