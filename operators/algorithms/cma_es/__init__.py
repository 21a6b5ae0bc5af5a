"""The covariance matrix adaptation evolution strategy, in kernels that round alike everywhere."""
