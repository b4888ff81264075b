from .errors import ModelError
from .model import Model
