name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-24.04, name: linux-x86_64 }
          - { os: ubuntu-24.04-arm, name: linux-aarch64 }
          - { os: windows-2025, name: windows-x86_64, ending: .exe }
          - { os: macos-15, name: macos-aarch64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      # These link against glibc 2.17, whatever the runner has.
      - if: runner.os == 'Linux'
        run: .ci/wheel && .ci/binary
      - if: runner.os != 'Linux'
        run: |
          python -m pip wheel --no-deps --wheel-dir dist .
          cargo run --locked --release -- verify --backend cpu
      - name: Pack the command
        env:
          NAME: ${{ matrix.name }}
          ENDING: ${{ matrix.ending }}
        run: tar -czf "dist/lagwalk-$GITHUB_REF_NAME-$NAME.tar.gz" README.md LICENSE-* -C target/release "lagwalk$ENDING"
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.name }}
          path: dist

  draft:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --draft --generate-notes
