"""What does a tightening do to the price, its fundamental and the gap?"""
