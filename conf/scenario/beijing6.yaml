# @package _global_
regions: beijing6
