"""Thin commands: parse, call, print. Heavy modules are imported inside a command, to keep --help quick."""
