#!/usr/bin/env bash
# Solves one job's sources in parts, one for each task of a Slurm array. See docs/deploy.md.
#
#     sbatch deploy/sweep.sbatch JOB.json FOLDER
#
# The array must count from 0.
#SBATCH --job-name=wgft
#SBATCH --array=0-7
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=1:00:00
set -euo pipefail
job=${1:?give the job} folder=${2:?give a folder for the results}
# Set PARTS to the whole count when you run only some of the tasks again.
parts=${PARTS:-$SLURM_ARRAY_TASK_COUNT}
result=$folder/part-$SLURM_ARRAY_TASK_ID.json

mkdir -p "$folder"
wgft solve "$job" --part "$SLURM_ARRAY_TASK_ID/$parts" \
    --threads "$SLURM_CPUS_PER_TASK" --memory "$((SLURM_MEM_PER_NODE * 3 / 4))MiB" >"$result.new"
mv "$result.new" "$result"
