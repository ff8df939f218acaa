# @package _global_
# One Brownian motion for each origin. Chosen after seeing results: it gives the paper's noise.
reading:
  name: regional
  origin: after_results
shocks: region
