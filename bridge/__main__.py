"""``python -m bridge`` is ``rsu-bridge``."""

from bridge.cli import main

if __name__ == "__main__":
    main()
