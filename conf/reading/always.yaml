# @package _global_
# Demand jumps whether or not anything has launched, as in the paper's Algorithm 1.
reading:
  name: always
  origin: prior
spillover:
  trigger: always
