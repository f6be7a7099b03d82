"""`python -m bacap_edu` is `bacap-edu`."""

from .cli import main

raise SystemExit(main())
