#!/bin/sh
# Installs what the VS Code tests need: Chromium, and VS Code for the browser (code-server).
# Needs Node 20 with its headers. Running it again does only what is missing.
set -eu

version=4.100.3 # VS Code 1.100, the last that runs on Node 20
home=${FAULTLENS_CODE_SERVER:-${XDG_CACHE_HOME:-$HOME/.cache}/faultlens/code-server}

missing=
for pair in chromium:chromium rg:ripgrep g++:g++ make:make; do
    command -v "${pair%%:*}" >/dev/null || missing="$missing ${pair#*:}"
done
if [ -n "$missing" ]; then
    as_root=
    [ "$(id -u)" = 0 ] || as_root=sudo
    $as_root apt-get -o DPkg::Lock::Timeout=600 update -qq
    # shellcheck disable=SC2086 # one word for each package
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 \
        install -y -qq --no-install-recommends fonts-dejavu-core $missing
fi

[ "$(cat "$home/installed" 2>/dev/null)" = "$version" ] && exit 0

mkdir -p "$home"
cd "$home"
echo '{"private": true}' >package.json
# The stock install scripts download binaries. Skip them, and compile the three native modules here.
npm_config_nodedir=$(dirname "$(dirname "$(readlink -f "$(command -v node)")")")
export npm_config_nodedir npm_config_audit=false npm_config_fund=false JOBS=2
npm install --save-exact --ignore-scripts "code-server@$version"
npm_config_build_from_source=true npm rebuild argon2
cd node_modules/code-server/lib/vscode
npm install --omit=dev --ignore-scripts
npm rebuild @vscode/spdlog native-watchdog
mkdir -p node_modules/@vscode/ripgrep/bin
ln -sf "$(command -v rg)" node_modules/@vscode/ripgrep/bin/rg
echo "$version" >"$home/installed"
