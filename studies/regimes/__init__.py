"""When was the economy in each regime, and what does a tightening do there?"""
