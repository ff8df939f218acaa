# @package _global_
regime: HL
