#!/bin/bash
# The summary table and the report of a sweep, once its job has finished.
#
#   sbatch --dependency=afterok:JOBID slurm/postprocess.sbatch RESULTS.h5
#
#SBATCH --job-name=hpcepi-report
#SBATCH --ntasks=1
#SBATCH --mem=2G
#SBATCH --time=00:20:00

set -e
results=${1:?name the results file}
python -m hpcepi status "$results"
python -m hpcepi export "$results" --out "${results%.h5}.csv"
python -m hpcepi report "$results" --out "${results%.h5}.html"
