"""`python -m distsolve` is the same as the `distsolve` command."""

from distsolve.cli.main import main

main()
