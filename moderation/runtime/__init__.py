"""Errors, the console, files, and the glue to Numba, Dask, HTTP, DVC and users' own code."""
