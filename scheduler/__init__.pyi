from .errors import ProblemError
from .online import OnlinePlanner
from .options import ALGORITHMS, ONLINE_ALGORITHMS
from .problem import Problem
from .scoring import Schedule, score
from .solving import Algorithm, solve, upper_bound

__all__ = [
    "ALGORITHMS",
    "ONLINE_ALGORITHMS",
    "Algorithm",
    "OnlinePlanner",
    "Problem",
    "ProblemError",
    "Schedule",
    "score",
    "solve",
    "upper_bound",
]
