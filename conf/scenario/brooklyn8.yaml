# @package _global_
regions: brooklyn8
