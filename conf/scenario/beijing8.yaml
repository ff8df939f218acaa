# @package _global_
regions: beijing8
