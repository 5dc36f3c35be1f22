name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # The real libraries, Slurm and the linters.
  everything:
    runs-on: ubuntu-24.04
    container: rust:bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - run: .ci/run

  platform:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes mesa-vulkan-drivers
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: cargo test --locked -- --include-ignored --skip by_hand
      # On whichever adapter the runner has; and from a release build, whose loops are unrolled.
      - run: cargo run --locked --release -- verify
      - run: python -m pip install ".[test]"
      - run: python -m pytest
