# @package _global_
# Each launch brings one round of jumps. Chosen after seeing results: it gives the shapes of the
# paper's best sequences.
reading:
  name: launch
  origin: after_results
spillover:
  trigger: launch
