#!/bin/bash
#SBATCH --job-name=fit
#SBATCH --cpus-per-task=2
#SBATCH --mem=500M
#SBATCH --time=5
#SBATCH --output=fit-%j.out

python3 fit.py
