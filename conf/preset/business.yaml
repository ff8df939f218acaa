# @package _global_
# An operator's own money and risk. docs/business.md gives the model and its defaults.
model: business
