# @package _global_
regime: LL
