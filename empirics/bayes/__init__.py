"""Tools that the Bayesian estimators share. Private: names here may change."""
