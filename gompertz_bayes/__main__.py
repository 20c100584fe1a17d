"""`python -m gompertz_bayes`, the same as the `gompertz-bayes` command."""

from gompertz_bayes.cli import main

if __name__ == "__main__":
    main()
