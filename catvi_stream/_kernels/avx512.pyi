from .portable import *
