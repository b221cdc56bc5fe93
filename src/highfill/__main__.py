"""`python -m highfill`."""

from highfill.cli import main

if __name__ == "__main__":
    main()
