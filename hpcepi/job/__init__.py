"""From a job file to checked parameter points, each with its identity."""

from hpcepi.job.job import Job, load_job
from hpcepi.job.point import Experiment, Point

__all__ = ["Experiment", "Job", "Point", "load_job"]
