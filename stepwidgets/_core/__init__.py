"""The compiled loops: arrays in, arrays out. Nothing here validates or knows a kernel class.

numba notices only a change to the file that defines a function, not to the files it calls.
After editing a file here, clear the cache in `__pycache__`; `make test` and `make lab` do so.
"""
