"""Which of many markets look bubbly, and what has followed such readings?"""
