"""`python -m dualshop`."""

from dualshop.cli import main

if __name__ == "__main__":
    main()
