# A complete GitHub Actions workflow; copy it to .github/workflows/romaudit.yml.
#
# Call it from the workflow that builds the ROM, after a job that uploads the artifact "rom":
#   audit:
#     needs: build
#     uses: ./.github/workflows/romaudit.yml
#     permissions: {actions: read, contents: read, security-events: write}
# Set the repository variable ROMAUDIT_SOURCE to the git URL of your copy of romaudit. If that URL
# holds a token, make it a secret: read it from `secrets`, and call this with `secrets: inherit`.
#
# romaudit's tests run the shell lines on Debian 12. The workflow has not been run on GitHub.
name: romaudit
on: workflow_call

jobs:
  romaudit:
    runs-on: ubuntu-24.04
    permissions:
      actions: read
      contents: read
      security-events: write
    env:
      ROMAUDIT_SOURCE: ${{ vars.ROMAUDIT_SOURCE }}
    steps:
      - uses: actions/checkout@v5

      - uses: actions/download-artifact@v5
        with:
          name: rom
          path: rom

      - name: Get romaudit
        run: |
          git clone --depth 1 "$ROMAUDIT_SOURCE" "$RUNNER_TEMP/romaudit"
          make -C "$RUNNER_TEMP/romaudit" -j"$(nproc)" deps all
          echo "$RUNNER_TEMP/romaudit/build" >>"$GITHUB_PATH"

      # Add --policy FILE or --baseline FILE to accept findings.
      - name: Audit the ROM
        run: |
          mkdir -p reports
          romaudit scan rom --strict --all-code -o reports/romaudit.html \
              -o reports/romaudit.json -o reports/romaudit.md -o reports/romaudit.sarif

      - name: Show the summary on the job's page
        if: always()
        run: cat reports/romaudit.md >>"$GITHUB_STEP_SUMMARY"

      - name: Keep the reports
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: romaudit
          path: reports

      # A private repository needs GitHub Code Security for this step. Without that, delete it.
      - name: Send the findings to code scanning
        if: always()
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: reports/romaudit.sarif
