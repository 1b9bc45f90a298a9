name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    env:
      PYTHON: python
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Lint, types and all tests
        if: runner.os == 'Linux'
        run: scripts/test
      - name: Lint, types and the tests that need nothing of Linux
        if: runner.os != 'Linux'
        run: >-
          scripts/test tests/test_portability.py tests/test_warm_ups.py tests/cli/test_batch.py
          tests/bounds tests/search tests/trees tests/exact/test_branching.py
          tests/exact/mip/test_branch_and_cut.py
