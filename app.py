"""θ-Lab as a WSGI application: `gunicorn app:server`, or `python app.py`."""

import sys

from layouts.application import create_app

app = create_app()
server = app.server

if __name__ == "__main__":
    from thetalab.cli import main

    sys.exit(main(["serve", *sys.argv[1:]]))
