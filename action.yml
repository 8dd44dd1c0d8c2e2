name: psxkit test
description: Runs PlayStation 1 programs as tests, on a virtual console that needs no BIOS

inputs:
  paths:
    description: Folders, manifests, programs and discs to test, one a line. With none, psxkit is only put on the path.
    default: ""
  options:
    description: More options of `psxkit test`, one argument a line, as in `--timeout=30`
    default: ""
  shard:
    description: Run only the Ith of N shares of the tests, as in `2/4`
    default: ""
  junit:
    description: Where to write the results as JUnit XML
    default: ""
  working-directory:
    description: The folder that the paths start at
    default: .

runs:
  using: composite
  steps:
    - name: Identify psxkit's source
      id: source
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/.github/action/describe.sh" >>"$GITHUB_OUTPUT"

    # Restoring and saving are apart, so that a job whose tests fail still keeps the build.
    - name: Restore psxkit
      id: cache
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/psxkit
        key: psxkit-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.hash }}

    - name: Build psxkit
      if: steps.cache.outputs.cache-hit != 'true'
      shell: bash
      working-directory: ${{ github.action_path }}
      env:
        RUSTUP_TOOLCHAIN: ${{ steps.source.outputs.rust }}
      run: |
        # The job's own settings may be those of a build for the PlayStation.
        unset RUSTFLAGS CARGO_ENCODED_RUSTFLAGS CARGO_BUILD_TARGET CC CFLAGS AR
        rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
        cargo install --locked --no-default-features --path crates/psxkit \
          --root "$RUNNER_TEMP/psxkit" --target-dir "$RUNNER_TEMP/psxkit-build"

    - name: Keep psxkit
      if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/psxkit
        key: ${{ steps.cache.outputs.cache-primary-key }}

    - name: Put psxkit on the path
      shell: bash
      run: echo "$RUNNER_TEMP/psxkit/bin" >>"$GITHUB_PATH"

    - name: Run the tests
      if: inputs.paths != ''
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        TEST_PATHS: ${{ inputs.paths }}
        TEST_OPTIONS: ${{ inputs.options }}
        TEST_SHARD: ${{ inputs.shard }}
        TEST_JUNIT: ${{ inputs.junit }}
      run: bash "$GITHUB_ACTION_PATH/.github/action/test.sh"
