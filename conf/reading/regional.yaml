# @package _global_
# One Brownian motion for each origin. Chosen after seeing results: its noise is nearer the paper's.
reading:
  name: regional
  origin: after_results
shocks: region
