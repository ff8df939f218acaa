# @package _global_
regions: brooklyn7
