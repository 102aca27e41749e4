name: faultlens
description: Checks CSPm models, their faults and fault trees, and marks each finding on its line.

inputs:
  paths:
    description: The files and folders to check, one a line.
    default: .
  arguments:
    description: More flags for `faultlens check`, with spaces between them.
    default: ""

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v5
      with:
        python-version: "3.11"
        update-environment: false
    - name: Install faultlens
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        "$PYTHON" -m pip install --quiet "$GITHUB_ACTION_PATH"
    - name: Check
      shell: bash
      # Through the environment, so that an input is never read as shell code.
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
        PATHS: ${{ inputs.paths }}
        ARGUMENTS: ${{ inputs.arguments }}
      run: |
        set -f
        paths=()
        while IFS= read -r path; do
          if [ -n "$path" ]; then paths+=("$path"); fi
        done <<< "$PATHS"
        "$PYTHON" -P -m faultlens_server check --format github $ARGUMENTS -- "${paths[@]}"
