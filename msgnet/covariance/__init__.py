"""Covariance estimators: one family a file, listed in ``registry``."""
