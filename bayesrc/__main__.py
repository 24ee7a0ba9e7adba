from bayesrc.commands import main

main()
