"""How much of the price is bubble, what are the bubble shocks, and what do they do?"""
