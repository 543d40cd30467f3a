from distsolve.cli.main import main

main()
