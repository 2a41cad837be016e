# This workflow has never been run. CONTRIBUTING.md says what has.
name: build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          # The API is compared with that of an earlier commit.
          fetch-depth: 0
      - run: rustup toolchain install 1.95 --component rustfmt,clippy && rustup default 1.95
      - run: .ci/run

  platforms:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      # The stored fixtures are compared byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - name: Test the crates
        run: cargo test --locked
      - name: Build the program, its completions and its man page
        run: |
          cargo install --locked --path crates/cli --root dist
          for shell in bash fish powershell zsh; do
            dist/bin/nfsrd completions "$shell" > "dist/nfsrd.$shell"
          done
          dist/bin/nfsrd man > dist/nfsrd.1
      - name: Build the wheel
        run: |
          pip install "maturin[zig]"
          maturin build --release --locked --out dist ${{ runner.os == 'Linux' && '--zig --compatibility manylinux_2_28' || '' }}
      - name: Test the wheel
        run: |
          pip install dist/*.whl "dask[dataframe,distributed]" matplotlib polars pytest
          pytest crates/python/tests/test_{selector,stored,plots}.py
      # An artifact is a zip file, which would lose the program's executable bit.
      - run: tar -czf nfsrd.tar.gz -C dist .
      - uses: actions/upload-artifact@v4
        with:
          name: nfsrd-${{ matrix.os }}
          path: nfsrd.tar.gz
