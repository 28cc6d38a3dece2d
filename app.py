"""θ-Lab as a WSGI application: `gunicorn app:server`, or `python app.py`."""

import sys

from layouts.server.application import create_app

if __name__ == "__main__":  # the command builds its own app, from its flags
    from thetalab.cli import main

    sys.exit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
