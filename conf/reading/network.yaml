# @package _global_
# The defaults: demand jumps while any region is open, and each portfolio waits for its best date.
reading:
  name: network
  origin: prior
