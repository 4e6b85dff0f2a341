"""An ask/tell optimizer that finds all the good optima of a black-box function."""

from pyniche import metrics, plot, problems
from pyniche._inputs.methods import METHODS
from pyniche._page.writing import report
from pyniche.batch import Batch
from pyniche.choice import Choice
from pyniche.errors import AlreadyToldError
from pyniche.evaluation.command import Command
from pyniche.objective import CObjective
from pyniche.optimizer import Optimizer
from pyniche.result import Result
from pyniche.shortcuts import least_squares, maximize, minimize
from pyniche.study import Study

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "AlreadyToldError",
    "Batch",
    "CObjective",
    "Choice",
    "Command",
    "Optimizer",
    "Result",
    "Study",
    "least_squares",
    "maximize",
    "metrics",
    "minimize",
    "plot",
    "problems",
    "report",
]
