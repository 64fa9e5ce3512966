"""When did a series grow explosively?"""
