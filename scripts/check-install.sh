#!/usr/bin/env bash
# Installs the package outside the checkout, from `npm pack`'s tarball and from a git URL (which takes HEAD), into a
# project and globally, and uses each. It needs the npm registry, so it is no part of `npm test`.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A PATH with Node and what npm itself runs, so that a Bun on this machine cannot help.
mkdir "$work/path"
for program in node npm git sh env basename sed uname; do ln -s "$(command -v "$program")" "$work/path/"; done
with_node_only() { PATH="$work/path" "$@"; }

mkdir "$work/photos"
cp "$root"/data/images/* "$work/photos"
# No package here can write HEIC, so that codec is tried only where there is a file to read.
heic=${HEIC_SAMPLE:-$root/../shared/corpus/heic/RGB_8__128x128.heif}
if [ -f "$heic" ]; then cp "$heic" "$work/photos/sample.heic"; else echo "Skipping HEIC: set HEIC_SAMPLE to a file"; fi

tarball=$work/$(cd "$root" && with_node_only npm pack --silent --pack-destination "$work")
echo "Node $(node --version), npm $(npm --version), a tarball of $(($(wc -c <"$tarball") / 1000)) kB"

install() { with_node_only npm install --no-audit --no-fund --loglevel=error "$@"; }

for package in "$tarball" "git+file://$root"; do
  project=$(mktemp -d "$work/project.XXXX")
  cd "$project"
  echo '{ "private": true }' >package.json
  cp "$root"/test/package/installed/* .

  echo "Installing $package into a project"
  install "$package"
  with_node_only node use-command.mjs "$project/node_modules/.bin/image-proxy" "$work/photos"
  with_node_only node use-exports.mjs "$work/photos"

  echo "Installing $package globally, with no install scripts"
  # Without --install-links, npm links a git package that has a `build` script to a clone that it then deletes.
  install --global --prefix "$project/global" --install-links --ignore-scripts "$package"
  with_node_only node use-command.mjs "$project/global/bin/image-proxy" "$work/photos"

  cd "$work"
  rm -rf "$project"
done
echo "Every way of installing works"
