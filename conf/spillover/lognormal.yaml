family: lognormal
