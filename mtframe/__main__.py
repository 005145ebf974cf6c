from mtframe.cli import main

main()
