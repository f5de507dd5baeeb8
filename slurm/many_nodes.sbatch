#!/bin/bash
# A sweep on many nodes that puts itself back in the queue until it is finished.
#
#   sbatch slurm/many_nodes.sbatch JOB.toml [options of `hpcepi run`]
#
#SBATCH --job-name=hpcepi
#SBATCH --ntasks=256
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
# Without B:, so that the warning reaches the ranks and not only this shell.
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# Load modules and activate the environment here, unless the job inherits them.
# If the cluster's default does not suit, add --mpi=pmix for Open MPI or --mpi=pmi2 for MPICH.
srun --kill-on-bad-exit=1 python -m hpcepi.sweep "$@"
status=$?

# 75 means stopped early. A requeued job runs this script from the top, and the sweep goes on.
if [ "$status" -eq 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
