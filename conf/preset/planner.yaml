# @package _global_
# Money as an operator sees it. Add your own `margin` and `costs.launch` (or a launch_cost column).
payoff: stream
optional: true
tail_years: 5
