# NOT YET RUN on GitHub, and the tests have never been run on Windows or macOS.
# Once it has passed there, remove this note and the one in docs/contributing.md.
name: make test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - name: Keep line endings, since stored examples are checked by their hashes
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install make
        if: runner.os == 'Windows'
        run: choco install make --no-progress --yes
      # The tests that read the providers' files are skipped: those may not be redistributed.
      - run: make test PYTHON=python
