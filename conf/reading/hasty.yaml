# @package _global_
# The myopias launch at once, a portfolio a year. Chosen after seeing results: it widens the leads.
reading:
  name: hasty
  origin: after_results
myopia:
  timing: consecutive
