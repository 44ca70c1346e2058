"""The types of the arrays that a term keeps. The model file checks their number of dimensions."""

from typing import Annotated

import numpy as np

Vector = Annotated[np.ndarray, 1]
Matrix = Annotated[np.ndarray, 2]
