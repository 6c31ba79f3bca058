#!/bin/sh
# image.sh VERSION PLATFORM FOLDER OUTPUT writes an OCI image as a tar file. FOLDER has the program and the
# licences for a platform such as linux-arm64. It needs GNU tar, and no container engine.
set -eu
umask 022

version=$1 platform=$2 from=$3 output=$4

here=$(dirname "$0")
user=65532 # by custom, the one that is not root
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/image/blobs/sha256"

digest() { sha256sum | cut -d' ' -f1; }

# blob TYPE FILE moves a file into the image, and prints the fields by which others refer to it.
blob() {
  sum=$(digest <"$2")
  printf '"mediaType":"application/vnd.oci.image.%s","digest":"sha256:%s","size":%d' "$1" "$sum" "$(wc -c <"$2")"
  mv "$2" "$work/image/blobs/sha256/$sum"
}

# pack OWNER TAR-ARGUMENT... gives the same bytes for the same files.
pack() {
  owner=$1
  shift
  tar --sort=name --mtime=@0 --numeric-owner --owner="$owner" --group="$owner" "$@"
}

# layer FOLDER writes all files of the image to $work/layer.
layer() {
  root=$work/root
  rm -rf "$root"
  install -D -m 755 "$1/rondo" "$root/usr/bin/rondo"
  install -D -m 644 -t "$root/usr/share/doc/rondo" "$1/LICENSE" "$1/THIRD-PARTY-LICENSES"
  install -D -m 644 "$here/rondo.toml" "$root/etc/rondo/rondo.toml"
  install -D -m 644 "$here/host.lua" "$root/etc/rondo/scripts/host.lua"
  install -D -m 644 "${CA_BUNDLE:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/ssl/certs/ca-certificates.crt"
  install -d -m 1777 "$root/tmp"
  install -d "$root/var/lib/rondo"
  printf 'root:x:0:0::/:/sbin/nologin\nrondo:x:%d:%d::/var/lib/rondo:/sbin/nologin\n' $user $user >"$root/etc/passwd"
  printf 'root:x:0:\nrondo:x:%d:\n' $user >"$root/etc/group"

  pack 0 -cf "$work/layer" -C "$root" --exclude=var/lib/rondo etc tmp usr var
  pack $user -rf "$work/layer" -C "$root" var/lib/rondo
}

case $platform in
linux-armv7) machine='"os":"linux","architecture":"arm","variant":"v7"' ;;
*) machine='"os":"linux","architecture":"'${platform#linux-}'"' ;;
esac

layer "$from"
cat >"$work/config" <<JSON
{$machine,
 "config":{"User":"$user:$user","Env":["PATH=/usr/bin"],"WorkingDir":"/var/lib/rondo",
  "Entrypoint":["/usr/bin/rondo"],"Cmd":["serve","--config","/etc/rondo/rondo.toml"],
  "ExposedPorts":{"8080/tcp":{}},"Volumes":{"/var/lib/rondo":{}},
  "Labels":{"org.opencontainers.image.title":"rondo","org.opencontainers.image.version":"$version"}},
 "rootfs":{"type":"layers","diff_ids":["sha256:$(digest <"$work/layer")"]}}
JSON

gzip -n "$work/layer"
cat >"$work/manifest" <<JSON
{"schemaVersion":2,"mediaType":"application/vnd.oci.image.manifest.v1+json",
 "config":{$(blob config.v1+json "$work/config")},
 "layers":[{$(blob layer.v1.tar+gzip "$work/layer.gz")}]}
JSON

cat >"$work/image/index.json" <<JSON
{"schemaVersion":2,"manifests":[{$(blob manifest.v1+json "$work/manifest"),"platform":{$machine},
 "annotations":{"org.opencontainers.image.ref.name":"rondo:$(echo "$version" | tr + -)"}}]}
JSON

echo '{"imageLayoutVersion":"1.0.0"}' >"$work/image/oci-layout"
pack 0 -cf "$output" -C "$work/image" oci-layout index.json blobs
