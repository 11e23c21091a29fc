"""``python -m tyee`` is the ``tyee`` command."""

from tyee.cli import main

main()
