# @package _global_
regime: MM
