# @package _global_
regime: HH
