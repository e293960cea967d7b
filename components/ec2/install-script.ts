import { gzipSync } from "node:zlib";
import { RunError } from "@pulumi/pulumi";
import { parseArn } from "../shared/placement";
import { COLUMNIFY_MODULE, FLUENT_PACKAGE, ZSTD_GEM_VERSION } from "../shared/versions";
import { hostPaths } from "./host-paths";
import type { HostLogShipperOptions } from "./options";
import type { HostStoreAs } from "./s3-options";
import { hereDocument, proxyLines, shellWord } from "./shell";

const FLUENTD = "/opt/fluent/bin/fluentd";
const GEM = "/opt/fluent/bin/fluent-gem";
const USER_DATA_BYTES = 16_384;

const PREAMBLE = `#!/bin/bash
# Installs a Logflume log shipper, or brings it up to date. Running it again changes nothing.
set -euo pipefail
umask 022
export PATH="$PATH:/usr/local/bin" HOME="\${HOME:-/root}" DEBIAN_FRONTEND=noninteractive
# User data, Systems Manager and a platform hook can all run at boot.
mkdir -p /run/logflume
exec 9>/run/logflume/install.lock
flock 9`;

const FUNCTIONS = `fail() { echo "logflume: $*" >&2; exit 1; }
has() { command -v "$1" >/dev/null; }
# At boot, another process often holds the package manager's lock.
retry() { for pause in 5 15 45 90; do "$@" 9>&- && return; sleep "$pause"; done; "$@" 9>&-; }
# Takes the names for dnf, then for apt.
packages() {
  if has dnf; then retry dnf install -y "$1"; else retry apt-get update; retry apt-get install -y "$2"; fi
}
# Writes standard input to a file, if that changes it.
put() {
  (umask 077; cat >"$1.new")
  if [[ -f $1 && $(<"$1") == "$(<"$1.new")" ]]; then rm "$1.new"; return; fi
  "\${3:-true}" "$1.new" || { rm "$1.new"; fail "Fluentd refused the new config, so the old one stays."; }
  chmod "$2" "$1.new"
  touch "$state/restart"
  mv "$1.new" "$1"
}
loads() { ${FLUENTD} --dry-run --quiet --config "$1"; }`;

const CHOOSE_INSTALLER = `  # shellcheck source=/dev/null
  . /etc/os-release
  case "$ID:\${VERSION_ID:-}" in
    amzn:2023) system=amazon2023 ;;
    rhel:* | rocky:* | almalinux:*) system=redhat ;;
    ubuntu:* | debian:*) system="$ID-$VERSION_CODENAME" ;;
    *) fail "${FLUENT_PACKAGE} has no installer for $ID \${VERSION_ID:-}. Install Fluentd first, or set installerUrl." ;;
  esac
  installer="https://fluentd.cdn.cncf.io/sh/install-$system-${FLUENT_PACKAGE}.sh"`;

const installFluentd = (url: string | undefined) => `if [[ ! -x ${FLUENTD} ]]; then
${url ? `  installer=${shellWord(url)}` : CHOOSE_INSTALLER}
  retry curl --fail --silent --show-error --location --globoff --output "$state/installer" "$installer"
  retry sh "$state/installer"
  [[ -x ${FLUENTD} ]] || fail "$installer did not install ${FLUENTD}."
  # The package's own service listens on the network, and is not used.
  systemctl disable --now fluentd.service
fi`;

/** Without its program, the S3 output fails to start or, for zstd, only warns and writes plain text. */
const PROGRAMS: Partial<Record<HostStoreAs, string>> = {
  gzip_command: "has gzip || packages gzip gzip",
  lzo: "has lzop || packages lzop lzop",
  lzma2: "has xz || packages xz xz-utils",
  zstd: `if ! ${GEM} list --installed --exact zstd-ruby >/dev/null; then
  has gcc || packages gcc build-essential
  has make || packages make make
  retry ${GEM} install --no-document zstd-ruby --version ${shellWord(ZSTD_GEM_VERSION)}
  touch "$state/restart"
fi`,
  parquet: `if ! has columnify; then
  has go || packages golang golang-go
  GOBIN=/usr/local/bin retry go install ${COLUMNIFY_MODULE}
fi`,
};

export interface InstallRequest {
  slug: string;
  options: HostLogShipperOptions;
  config: string;
  keysSecretArn?: string;
}

/** The one script behind user data, the Systems Manager document and Beanstalk's hooks. */
export function installScript({ slug, options, config, keysSecretArn }: InstallRequest): string {
  const { storeAs = "gzip", parquetSchema } = options.objects ?? {};
  const paths = hostPaths(slug);
  const put = (file: string, mode: string, text: string) => `put ${file} ${mode} ${hereDocument(text)}`;
  // In compact JSON, two opening braces can only be inside a string.
  const schema = parquetSchema && JSON.stringify(JSON.parse(parquetSchema)).replace(/(?<=\{)\{/g, "\\u007b");
  const steps = [
    PREAMBLE,
    ...proxyLines(options.proxy),
    `state=${paths.state}`,
    `mkdir -p "$state" ${paths.settings}`,
    `chmod 700 "$state"`,
    FUNCTIONS,
    installFluentd(options.installerUrl),
    PROGRAMS[storeAs],
    schema && put(paths.parquetSchema, "644", schema),
    ...(keysSecretArn
      ? [
          "has aws || packages awscli awscli",
          put(paths.readKeys, "700", readKeysScript(paths.keys, keysSecretArn, options.proxy)),
          `retry ${paths.readKeys}`,
        ]
      : []),
    put(paths.config, "600 loads", config),
    put(`/etc/systemd/system/${paths.unit}.service`, "644", unitFile(slug, options)),
    `if [[ -e $state/restart ]]; then
  systemctl daemon-reload
  systemctl restart ${paths.unit}.service
  rm "$state/restart"
fi
systemctl enable --now ${paths.unit}.service`,
  ];
  return `${steps.filter(Boolean).join("\n")}\n`;
}

function readKeysScript(file: string, secretArn: string, proxy: string | undefined): string {
  const secret = `--region ${shellWord(parseArn(secretArn).region)} --secret-id ${shellWord(secretArn)}`;
  return [
    "#!/bin/sh",
    "set -eu",
    "umask 077",
    ...proxyLines(proxy),
    "mkdir -p /run/logflume",
    `aws secretsmanager get-secret-value ${secret} --query SecretString --output text >${file}.$$`,
    `mv ${file}.$$ ${file}`,
  ].join("\n");
}

function unitFile(slug: string, { services = ["web.service"], endpoint }: HostLogShipperOptions): string {
  const paths = hostPaths(slug);
  return [
    "[Unit]",
    `Description=Logflume log shipper ${slug}`,
    "Wants=network-online.target",
    "# Units stop in reverse order: first the application, then this, then the network.",
    "After=network-online.target",
    ...services.map((service) => `Before=${service}`),
    "StartLimitIntervalSec=0",
    "",
    "[Service]",
    ...(endpoint?.keysSecretArn ? [`ExecStartPre=${paths.readKeys}`] : []),
    `ExecStart=${FLUENTD} --config ${paths.config}`,
    "Restart=always",
    "RestartSec=5",
    "KillMode=mixed",
    "TimeoutStopSec=120",
    "LimitNOFILE=65536",
    "# Root, with no power but to read: applications keep their logs from other users.",
    "CapabilityBoundingSet=CAP_DAC_READ_SEARCH",
    "NoNewPrivileges=true",
    "ProtectSystem=full",
    "",
    "[Install]",
    "WantedBy=multi-user.target",
  ].join("\n");
}

/** The script, compressed if EC2 would refuse it as it is. */
export function asUserData(script: string): string {
  if (Buffer.byteLength(script) <= USER_DATA_BYTES) return script;
  // This byte names the operating system, which would make user data differ between those who deploy.
  const packed = gzipSync(script, { level: 9 }).fill(3, 9, 10).toString("base64");
  const wrapper = `#!/bin/bash\nset -euo pipefail\nscript=$(base64 -d <<<'${packed}' | gzip -d)\nexec bash -c "$script"\n`;
  if (wrapper.length <= USER_DATA_BYTES) return wrapper;
  throw new RunError(
    `User data takes ${wrapper.length} bytes even compressed, and EC2 allows 16 KB. List fewer files.`,
  );
}
