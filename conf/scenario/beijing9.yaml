# @package _global_
regions: beijing9
