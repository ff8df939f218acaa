# @package _global_
# Jumps four times as large. Fitted to the growth of the paper's Table 6 from strength 0.8 to 1.2.
# It scales eta, so that `spillover.strength` stays free to sweep.
reading:
  name: strong
  origin: fitted
spillover:
  scale: 1.8
  scale_range: [1.6, 2.0]
