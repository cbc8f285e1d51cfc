from tfpeaks.cli import main

main(prog_name="tfpeaks")
