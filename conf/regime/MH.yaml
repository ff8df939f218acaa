# @package _global_
regime: MH
