#!/usr/bin/env bash
# Packs what static.sh left into a tarball and a Debian package.
#
#   deploy/dist.sh STATIC_FOLDER OUTPUT_FOLDER DESCRIBED_VERSION
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/.."
umask 022

static=$1 dist=$2 described=$3
binary=$static/oraclefarm

SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Versions sort as dpkg needs: v1.2.0-rc1 is 1.2.0~rc1, which comes before 1.2.0,
# and v1.2.0-3-gabc is 1.2.0+3.gabc, which comes after it.
package_version() {
  if [[ $described =~ ^v?[0-9] ]]; then
    sed -E 's/^v//; s/-([0-9]+)-(g[0-9a-f]+)$/+\1.\2/; s/[^0-9A-Za-z.+]/~/g' <<<"$described"
  else
    date -u -d "@$SOURCE_DATE_EPOCH" +0.0.0+%Y%m%d.%H%M%S
  fi
}

# Fills a prefix such as /usr or /usr/local.
lay_out() {
  local prefix=$1 doc=$1/share/doc/oraclefarm
  install -D -m 755 "$binary" "$prefix/bin/oraclefarm"
  install -D -m 644 -t "$prefix/lib/systemd/system" deploy/oraclefarm-worker.service
  install -D -m 644 -t "$doc" LICENSE NOTICE deploy/worker.env ./*.md
  cp -R --no-preserve=mode docs examples "$static/licenses" "$doc"
  find "$doc" -name __pycache__ -prune -exec rm -r {} +
  mkdir -p "$prefix"/share/{man/man1,bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}
  "$binary" manual | gzip -9n >"$prefix/share/man/man1/oraclefarm.1.gz"
  "$binary" completion bash >"$prefix/share/bash-completion/completions/oraclefarm"
  "$binary" completion zsh >"$prefix/share/zsh/site-functions/_oraclefarm"
  "$binary" completion fish >"$prefix/share/fish/vendor_completions.d/oraclefarm.fish"
}

make_tarball() {
  local name
  name=oraclefarm-$version-linux-$(go env GOARCH)
  lay_out "$work/$name"
  tar -C "$work" --owner=0 --group=0 --numeric-owner --sort=name --mtime="@$SOURCE_DATE_EPOCH" -czf "$work/$name.tar.gz" "$name"
}

make_deb() {
  local root=$work/deb architecture
  architecture=$(dpkg --print-architecture)
  lay_out "$root/usr"
  mv "$root"/usr/share/zsh/{site-functions,vendor-completions}
  cat NOTICE LICENSE >"$root/usr/share/doc/oraclefarm/copyright"
  install -D -m 600 -t "$root/etc/oraclefarm" deploy/worker.env
  install -D -m 755 -t "$root/DEBIAN" deploy/debian/{postinst,prerm,postrm}
  echo /etc/oraclefarm/worker.env >"$root/DEBIAN/conffiles"
  sed "s/@VERSION@/$version/; s/@ARCHITECTURE@/$architecture/; s/@SIZE@/$(du -sk --apparent-size "$root" | cut -f1)/" \
    deploy/debian/control >"$root/DEBIAN/control"
  (cd "$root" && find usr -type f -exec md5sum {} + | sort -k2 >DEBIAN/md5sums)
  dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$work/oraclefarm_${version}_$architecture.deb" >/dev/null
}

version=$(package_version)
make_tarball
if command -v dpkg-deb >/dev/null; then
  make_deb
else
  echo "dist: dpkg-deb is not installed, so there is no .deb" >&2
fi

mkdir -p "$dist"
rm -f "$dist"/oraclefarm-*.tar.gz "$dist"/oraclefarm_*.deb
find "$work" -maxdepth 1 -type f -exec mv -t "$dist" {} +
(cd "$dist" && sha256sum oraclefarm[-_]* >SHA256SUMS)
ls -1d "$dist"/*
