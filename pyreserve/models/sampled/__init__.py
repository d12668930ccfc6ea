"""What the Bayesian methods share: their priors, their Forecast, and the loss ratios that follow from it."""
