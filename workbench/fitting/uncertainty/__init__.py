"""The uncertainty of a fit: covariance, resampling, and the estimated uncertainty of its calculated values."""
