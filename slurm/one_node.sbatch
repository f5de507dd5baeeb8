#!/bin/bash
# A sweep on one node. If time runs out it saves its work; submit it again to go on.
#
#   sbatch slurm/one_node.sbatch JOB.toml [options of `hpcepi run`]
#
#SBATCH --job-name=hpcepi
#SBATCH --nodes=1
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120

# Load modules and activate the environment here, unless the job inherits them.
# If the cluster's default does not suit, add --mpi=pmix for Open MPI or --mpi=pmi2 for MPICH.
srun --kill-on-bad-exit=1 python -m hpcepi.sweep "$@"
