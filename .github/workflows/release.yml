# Builds what a release hands out. It has been checked with actionlint, but has never run.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The containers have an old glibc, so that what they build runs on most systems.
          - { name: linux-x86_64, runner: ubuntu-24.04, container: "quay.io/pypa/manylinux_2_28_x86_64" }
          - { name: linux-aarch64, runner: ubuntu-24.04-arm, container: "quay.io/pypa/manylinux_2_28_aarch64" }
          - { name: macos-aarch64, runner: macos-15 }
          - { name: macos-x86_64, runner: macos-15-intel }
          - { name: windows-x86_64, runner: windows-2025 }
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    steps:
      - name: Keep the links to the licences as links
        run: git config --global core.symlinks true
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - if: ${{ !matrix.container }}
        uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install Python, Rust and OpenBLAS in the container
        if: ${{ matrix.container }}
        run: |
          echo /opt/python/cp312-cp312/bin >> "$GITHUB_PATH"
          curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs | sh -s -- -y --default-toolchain none
          echo "$HOME/.cargo/bin" >> "$GITHUB_PATH"
          # The distribution's libopenblas.a is the serial build, which would hold the solver to one thread.
          dnf install -y --enablerepo=powertools openblas-static
          mkdir -p /opt/openblas
          cp /usr/lib64/libopenblasp.a /opt/openblas/libopenblas.a
          printf 'libdir=/opt/openblas\nName: openblas\nDescription: OpenBLAS\nVersion: 0\n' > /opt/openblas/openblas.pc
          echo PKG_CONFIG_PATH=/opt/openblas >> "$GITHUB_ENV"
      - run: rustup toolchain install
      - run: cargo xtask test
      - run: cargo xtask dist
      - name: Use the binary and the wheel
        run: |
          target/dist/bin/kronsdp solve xtask/data/petersen.dat-s
          python -m pip install target/dist/*.whl
          python -c "import kronsdp; assert kronsdp.solve(kronsdp.read('xtask/data/petersen.dat-s')).confirmed"
      - name: Pack
        env:
          NAME: kronsdp-${{ matrix.name }}
        run: |
          mkdir packed "$NAME"
          mv target/dist/*.whl packed
          cp -R target/dist/* LICENSE-APACHE LICENSE-MIT "$NAME"
          tar -czf "packed/$NAME.tar.gz" "$NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: packed

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Attach the files to a draft, for a person to publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes ./*
