#!/usr/bin/env bash
# Prints what action.yml needs to know of psxkit's source, as a step's outputs. An action comes with no history,
# and `hashFiles` sees only the caller's workspace.
set -euo pipefail
cd "$GITHUB_ACTION_PATH"

echo "rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)"
hash=$(find Cargo.toml Cargo.lock crates -type f -print0 | LC_ALL=C sort -z | xargs -0 git hash-object -- | git hash-object --stdin)
echo "hash=$hash"
