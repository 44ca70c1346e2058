"""What every part needs: errors, limits, files as bytes, the cache and progress."""

from .. import limits
from ..cache import STAGES, known
from ..errors import InputError, number, one_of, quoted, whole_number
from ..evaluation import warmup
from ..evaluation.sweeps.runners import cores
from ..files.storage import File, decode, read
from ..progress import watching
from ..resources import ASSETS, import_dashboard
