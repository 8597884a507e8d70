#!/usr/bin/env bash
# Builds the Dockerfile with no Docker engine and no registry, on a Debian base made here, and runs the main job in it.
# Needs root, Debian's buildah and debootstrap, and Compose 2 or later.
set -euo pipefail
cd "$(dirname "$0")/.."
buildah=(buildah --storage-driver vfs)
export BUILDAH_ISOLATION=chroot

compose=$(command -v docker-compose || echo docker compose)
for file in compose*.yaml; do
  $compose --file "$file" config --quiet
  echo "Compose accepts $file."
done

if ! "${buildah[@]}" inspect --type image localhost/router-base >/dev/null 2>&1; then
  root=$(mktemp -d)
  chmod 755 "$root"
  debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates bookworm "$root" ${DEBIAN_MIRROR:-} >/dev/null
  # What Debian's slim images, and so the default base, leave out.
  rm -rf "$root"/var/cache/apt/archives/*.deb "$root"/var/lib/apt/lists/* "$root"/usr/share/{doc,info,locale,man}/*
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
# In a mount namespace of its own, so that the read-only mounts end with it.
"${buildah[@]}" inspect --type image localhost/bulletin-router |
  unshare --mount .venv/bin/python -m benchmarks.image "$("${buildah[@]}" mount "$container")"
"${buildah[@]}" images --format '{{.Name}} {{.Size}}' | grep router
