# Leaves logging as it is; see pso.py.
version: 1
incremental: true
