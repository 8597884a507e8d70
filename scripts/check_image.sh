#!/usr/bin/env bash
# Builds the Dockerfile with no Docker engine and no registry, on a Debian base made here, and runs the main job in it.
# Needs root, and Debian's buildah and debootstrap.
set -euo pipefail
cd "$(dirname "$0")/.."
buildah=(buildah --storage-driver vfs)
export BUILDAH_ISOLATION=chroot

if ! "${buildah[@]}" inspect --type image localhost/router-base >/dev/null 2>&1; then
  root=$(mktemp -d)
  chmod 755 "$root"
  debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates bookworm "$root" ${DEBIAN_MIRROR:-} >/dev/null
  rm -rf "$root"/var/cache/apt/archives/*.deb
  cp /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/"   # so that pip trusts what this machine does
  base=$("${buildah[@]}" from scratch)
  "${buildah[@]}" add --quiet "$base" "$root" /
  "${buildah[@]}" config --env PATH=/usr/sbin:/usr/bin --env PIP_CERT=/etc/ssl/certs/ca-certificates.crt "$base"
  "${buildah[@]}" commit --quiet --rm "$base" localhost/router-base
  rm -rf "$root"
fi

"${buildah[@]}" build --quiet --format docker --pull-never --build-arg BASE=localhost/router-base --tag localhost/bulletin-router .
container=$("${buildah[@]}" from --pull-never localhost/bulletin-router)
trap '"${buildah[@]}" rm "$container" >/dev/null' EXIT
.venv/bin/python -m benchmarks.image "$container"
"${buildah[@]}" images --format '{{.Name}} {{.Size}}' | grep router
