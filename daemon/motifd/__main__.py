from motifd.cli.main import main

main()
