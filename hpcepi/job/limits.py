"""Sizes past which a job is taken for a mistake, and refused before any memory goes into it."""

POINTS = 10**6
TASKS = 10**8
