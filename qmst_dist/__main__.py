from qmst_dist.cli.main import main

main()
