"""The switching SVAR's sampler. It works on arrays, and knows no names or dates.

`system` lays the model out. `hamilton` filters the regimes, `gibbs` sweeps over the parameters,
`search` finds a mode, `tempering` leads from the prior to the posterior, and `evidence` estimates
the marginal data density. `density` holds the prior, and `labels` sorts the regimes.
"""
