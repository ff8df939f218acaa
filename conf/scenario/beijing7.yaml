# @package _global_
regions: beijing7
