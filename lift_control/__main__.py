"""`python -m lift_control` is `lift-control`."""

import sys

from lift_control.cli.main import main

sys.exit(main())
