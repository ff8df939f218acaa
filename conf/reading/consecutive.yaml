# @package _global_
# A portfolio a year from today, as in the paper's decision process, and so no deferral. Chosen
# after seeing results: it gives the shapes of the paper's best sequences.
reading:
  name: consecutive
  origin: after_results
timing: consecutive
