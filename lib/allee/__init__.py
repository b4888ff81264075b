from .errors import ModelError
from .model import Model
from .catalogue import load
from .symbolic import bogdanov_takens, centre_manifold, lyapunov, sotomayor, taylor
