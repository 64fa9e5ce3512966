"""What do all the methods say about the latest quarter?"""

from studies.monitor._study import study

__all__ = ["study"]
