# @package _global_
# The paper's model with income at every date. For a real decision, use preset=business.
payoff: stream
optional: true
tail_years: 5
model: paper
