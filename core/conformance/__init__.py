"""Trying a plugin out, to find the mistakes that would give wrong plans."""

from .check import Trial as Trial
from .check import check_plugin as check_plugin
from .check import tried_plugins as tried_plugins
from .check import try_plugin as try_plugin
from .trials import UNTRIED as UNTRIED
from .trials import made_up_events as made_up_events
