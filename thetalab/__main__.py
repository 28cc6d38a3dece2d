import sys

from thetalab.cli import main

if __name__ == "__main__":  # on Windows, each worker imports this again
    sys.exit(main())
