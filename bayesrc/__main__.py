from bayesrc.cli import main

main()
