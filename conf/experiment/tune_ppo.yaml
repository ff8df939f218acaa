# @package _global_
# Tunes the three PPOs, on generated cities only. `python -m pipelines.tuning` ranks the results.
tracking:
  experiment: tune
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: tppo,ppo,standard_ppo
      rl.entropy: 0.1,0.2,0.4
      rl.learning_rate: 0.002,0.006
      regions: generated6-21,generated7-22,generated8-23,generated9-24
      spillover.exponent: 0,1
      k: 4
      episodes: 500
      roa.seed: 0
      spillover.seed: 0
