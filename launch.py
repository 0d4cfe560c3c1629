"""The entry for `panel serve launch.py`."""

from explorer import create_app

create_app().servable()
