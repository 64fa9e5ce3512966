"""Do a model's responses match the data's?"""
