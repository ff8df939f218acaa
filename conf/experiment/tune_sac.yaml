# @package _global_
# The same budget for TSAC and SAC. Their `rl.entropy` is a share of the greatest entropy.
defaults:
  - tune_ppo
  - _self_
hydra:
  sweeper:
    params:
      solver: tsac,sac
      rl.entropy: 0.8,0.9,1.0
      rl.learning_rate: 0.003,0.008
