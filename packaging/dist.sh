#!/bin/sh
# Builds the archives into dist/, and where their tools are at hand the Debian packages and the OCI images.
set -eu
cd "$(dirname "$0")/.."
umask 022

platforms=${PLATFORMS:-linux-amd64 linux-arm64 linux-armv7 darwin-amd64 darwin-arm64 freebsd-amd64}
version=${VERSION:-0.1.0-dev}
maintainer=${MAINTAINER:-The rondo project <rondo@maintainer.invalid>}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM

# on PLATFORM COMMAND... runs a command with Go set to build for that platform.
on() (
  arch=${1#*-}
  export CGO_ENABLED=0 GOOS="${1%-*}" GOARCH="${arch%v7}" GOARM=7
  shift
  "$@"
)

build() {
  on "$1" go build -trimpath -tags "${TAGS:-}" -ldflags "-s -w -X main.release=$version" -o "$2" ./cmd/rondo
}

# The licences of Go, of the fonts and of every module in the binary.
licences() {
  printf 'Go\n\n'
  cat "$(go env GOROOT)/LICENSE" 2>/dev/null || echo "See https://go.dev/LICENSE"
  printf '\n========================================\nThe DejaVu fonts\n\n'
  cat rrd/internal/paint/LICENSE-DejaVu
  printf '\n========================================\nThe names of days and months\n\n'
  cat internal/text/strftime/LICENSE-locales
  on "$1" go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/rondo | sort -u |
    while read -r module dir; do
      printf '\n========================================\n%s\n\n' "$module"
      find "$dir" -maxdepth 1 -type f \( -iname 'licen[sc]e*' -o -iname 'copying*' -o -iname 'notice*' \) | sort |
        while read -r file; do cat "$file"; done
    done
}

# guides FOLDER copies the guides, the examples, and at the same paths all else that the guides link to.
guides() {
  mkdir -p "$1/examples"
  cp -R docs "$1"
  cp -R examples/*.lua examples/cluster "$1/examples"

  sed -n 's|](\.\./|\
LINK |gp' docs/*.md | sed -n 's/^LINK \([^)#]*\).*/\1/p' | sort -u |
    while read -r linked; do
      mkdir -p "$1/$(dirname "$linked")"
      cp -R "$linked" "$1/$(dirname "$linked")"
    done
}

# What is the same on every platform, much of it written by the program itself.
common() {
  mkdir -p "$1/completions"
  build "$(go env GOHOSTOS)-$(go env GOHOSTARCH)" "$work/rondo"
  "$work/rondo" manual >"$1/rondo.1"
  "$work/rondo" completion bash >"$1/completions/rondo.bash"
  "$work/rondo" completion zsh >"$1/completions/_rondo"
  "$work/rondo" completion fish >"$1/completions/rondo.fish"
  cp LICENSE README.md "$1"
  guides "$1"

  # The README links to these.
  for licence in rrd/internal/paint/LICENSE-DejaVu internal/text/strftime/LICENSE-locales; do
    mkdir -p "$1/$(dirname "$licence")"
    cp "$licence" "$1/$licence"
  done
}

archive() {
  owner='--owner=0 --group=0 --sort=name'
  tar --version | grep -q GNU || owner='--uid 0 --gid 0'
  # shellcheck disable=SC2086 # $owner is several words
  tar $owner --numeric-owner -czf "$work/dist/$1.tar.gz" -C "$work" "$1"
}

# put MODE FROM TO installs a file into the package.
put() { install -D -m "$1" "$2" "$root/$3"; }

# Debian requires a changelog. The changes themselves are in the history of the source.
changelog() {
  printf 'rondo (%s) unstable; urgency=medium\n\n  * Built from rondo %s.\n\n -- %s  %s\n' "$1" "$version" "$maintainer" "$(date -R)"
}

deb() {
  from=$1 arch=$2 root=$work/deb-$2
  put 755 "$from/rondo" usr/bin/rondo
  put 644 packaging/rondo.service lib/systemd/system/rondo.service
  put 644 packaging/rondo.toml etc/rondo/rondo.toml
  put 644 packaging/host.lua etc/rondo/scripts/host.lua
  put 644 "$from/rondo.1" usr/share/man/man1/rondo.1
  put 644 "$from/completions/rondo.bash" usr/share/bash-completion/completions/rondo
  put 644 "$from/completions/_rondo" usr/share/zsh/vendor-completions/_rondo
  put 644 "$from/completions/rondo.fish" usr/share/fish/vendor_completions.d/rondo.fish
  put 644 packaging/debian/lintian-overrides usr/share/lintian/overrides/rondo
  put 644 LICENSE usr/share/doc/rondo/copyright
  put 644 "$from/THIRD-PARTY-LICENSES" usr/share/doc/rondo/THIRD-PARTY-LICENSES
  guides "$root/usr/share/doc/rondo"
  # To dpkg, 1.0~dev comes before 1.0, and 1.0+3+gabc, three commits on, after it.
  number=$(echo "$version" | sed -E 's/^([0-9.]+)-(dev|rc|beta|alpha)/\1~\2/; s/-/+/g')
  changelog "$number" | gzip -9n >"$root/usr/share/doc/rondo/changelog.gz"
  gzip -9n "$root/usr/share/man/man1/rondo.1"
  for script in postinst prerm postrm; do put 755 "packaging/debian/$script" "DEBIAN/$script"; done
  (cd "$root" && find etc -type f | sed 's|^|/|' | sort >DEBIAN/conffiles && find usr lib -type f -exec md5sum {} + >DEBIAN/md5sums)
  sed "s/@VERSION@/$number/; s/@ARCH@/$arch/; s/@SIZE@/$(du -sk "$root" | cut -f1)/; s|@MAINTAINER@|$maintainer|" \
    packaging/debian/control >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group -Zgzip --build "$root" "$work/dist/rondo_${number}_$arch.deb" >/dev/null
}

mkdir "$work/dist"
common "$work/common"
for platform in $platforms; do
  echo "building $platform"
  name=rondo-$version-$platform
  cp -R "$work/common" "$work/$name"
  build "$platform" "$work/$name/rondo"
  licences "$platform" >"$work/$name/THIRD-PARTY-LICENSES"
  case $platform in linux-*) cp packaging/rondo.service "$work/$name" ;; esac
  archive "$name"
  case $platform in
  linux-*)
    if command -v dpkg-deb >/dev/null; then
      deb "$work/$name" "$(echo "${platform#linux-}" | sed s/armv7/armhf/)"
    else
      echo "no .deb: dpkg-deb is not installed" >&2
    fi
    if tar --version | grep -q GNU; then
      packaging/image.sh "$version" "$platform" "$work/$name" "$work/dist/$name.oci.tar"
    else
      echo "no OCI image: tar is not GNU's" >&2
    fi
    ;;
  esac
done

sum=sha256sum
command -v $sum >/dev/null || sum='shasum -a 256'
(cd "$work/dist" && $sum rondo* >SHA256SUMS)
rm -rf dist
mv "$work/dist" dist
ls -l dist
