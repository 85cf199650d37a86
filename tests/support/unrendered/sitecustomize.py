"""With this folder on PYTHONPATH, a process leaves its figures empty, as under the fixture `unrendered`."""

import sys

if {"report", "reproduce", "preview", "add-theory", "draw"} & set(sys.orig_argv):
    from matplotlib.figure import Figure

    Figure.savefig = lambda *arguments, **keywords: None
