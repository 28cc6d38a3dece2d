import sys

from thetalab.cli import main

sys.exit(main())
