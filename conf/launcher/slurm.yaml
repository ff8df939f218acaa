# @package _global_
defaults:
  - override /hydra/launcher: submitit_slurm

roa:
  threads: 1

hydra:
  launcher:
    cpus_per_task: 1
    mem_gb: 2
    timeout_min: 30
