from meffex.cli.main import main

main()
