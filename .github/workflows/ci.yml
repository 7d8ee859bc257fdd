name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    # .ci/run installs the programs that the tests drive by their Debian names. On Ubuntu, chromium is a snap.
    container:
      image: node:22-bookworm
      # Some tests mount a small disk, or hide the fonts, in a namespace of their own.
      options: --init --shm-size=1g --privileged
    env:
      # The corpus of third-party images is not in the repository. Any other skipped test fails the run.
      ALLOW_MISSING_CORPUS: "1"
    steps:
      - uses: actions/checkout@v5
      # The checkout belongs to the runner's user, and the container runs as root.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  image:
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - run: docker compose up --build --wait
      - name: Render each format
        run: |
          for format in jpeg png webp avif jxl; do
            curl --fail --silent --show-error --output /dev/null "http://localhost:8000/mountains.jpg?size=200&format=$format"
          done
      - if: failure()
        run: docker compose logs
