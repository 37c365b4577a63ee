"""What every model is built from: linear predictors, chances, and likelihoods with their Stan data."""
