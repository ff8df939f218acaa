family: laplace
