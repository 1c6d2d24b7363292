name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22, cache: npm }
      - uses: actions/setup-go@v5
        with: { go-version: stable, cache: false }
      - uses: actions/cache@v4
        with:
          path: ~/.cache/countersign
          key: peers-${{ hashFiles('build/peers/*', 'build/setup/*') }}
      - run: .ci/run

  # The full suite needs Linux tools. Elsewhere, the demo signs and verifies on the built CLI.
  package:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22, cache: npm }
      - run: npm ci
      - run: node dist/cli.cjs demo
      - run: npm run package
      - uses: actions/upload-artifact@v4
        with:
          name: countersign-${{ matrix.os }}
          path: release/countersign-*
