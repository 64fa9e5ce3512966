"""Do the empirical methods recover the truth in a model?"""
