# A GitHub Actions workflow, for .github/workflows/. A violation fails the job, and code scanning
# marks the task. Write the address of a clone of bpc after BPC_REPOSITORY below. It stands in this
# file because GitHub withholds a repository's variables from pull requests that come from a fork.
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
      BPC_REPOSITORY: ""
    steps:
      - uses: actions/checkout@v5
      - name: Fail without the address of bpc
        run: ': "${BPC_REPOSITORY:?write the address of a clone of bpc in this workflow}"'
      - run: rustup update stable && cargo +stable install --locked --git "$BPC_REPOSITORY" bpc
      - run: bpc check order.bpc --deny-warnings --format sarif > bpc.sarif
      - if: ${{ !cancelled() && hashFiles('bpc.sarif') != '' }}
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: bpc.sarif
