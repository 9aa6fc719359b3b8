"""A mixed-integer program as arrays, and the solvers that take one."""

from .highs import STRICT as STRICT
from .highs import UNSOLVABLE as UNSOLVABLE
from .highs import WITH_SUB_MIPS as WITH_SUB_MIPS
from .highs import WITHOUT_HEURISTICS as WITHOUT_HEURISTICS
from .highs import load_highs as load_highs
from .highs import run_highs as run_highs
from .highs import solve_with_highs as solve_with_highs
from .program import Goal as Goal
from .program import HighsOptions as HighsOptions
from .program import Inequalities as Inequalities
from .program import MipRequest as MipRequest
from .program import MipResult as MipResult
from .program import MipSolver as MipSolver
from .program import Program as Program
from .program import SolverError as SolverError
from .program import by_column as by_column
from .program import implied_upper_bounds as implied_upper_bounds
from .program import solve_exactly as solve_exactly
from .pyomo import pyomo_solver as pyomo_solver
from .writing import MODEL_SUFFIXES as MODEL_SUFFIXES
from .writing import write_program as write_program
