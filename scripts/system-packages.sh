#!/usr/bin/env bash
# Install the Debian packages named as arguments, if any is missing and this user is allowed to.
# Never fails: the caller checks for what it needs.
set -u
command -v apt-get >/dev/null || exit 0

missing=()
for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

if [ "$(id -u)" = 0 ]; then
    as_root=()
elif sudo -n true 2>/dev/null; then
    as_root=(sudo -n)
else
    echo "setup: no root here, so going on without the system packages ${missing[*]}"
    exit 0
fi

echo "setup: installing system packages with apt: ${missing[*]}"
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null ||
    echo "setup: apt failed, so going on without them"
