import sys

from pyreserve.cli import main

sys.exit(main())
