"""What do all the methods say about the latest quarter?"""
