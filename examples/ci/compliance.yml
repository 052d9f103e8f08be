# A GitHub Actions workflow, for .github/workflows/. A violation fails the job, and code scanning
# marks the task. Set the repository variable BPC_REPOSITORY to the address of a clone of bpc.
name: compliance

on: [push, pull_request]

permissions:
  actions: read
  contents: read
  security-events: write

jobs:
  check:
    runs-on: ubuntu-latest
    env:
      BPC_REPOSITORY: ${{ vars.BPC_REPOSITORY }}
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable && cargo +stable install --locked --git "$BPC_REPOSITORY" bpc
      - run: bpc check order.bpc --deny-warnings --format sarif > bpc.sarif
      - if: ${{ !cancelled() && hashFiles('bpc.sarif') != '' }}
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: bpc.sarif
