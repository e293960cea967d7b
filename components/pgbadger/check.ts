import { BlockList, isIP } from "node:net";
import { type Mistake, suggestion, under } from "../shared/options";
import { type PgBadgerReportsArgs, RDS_LOG_LINE_PREFIX, type ReportsNetwork } from "./options";

// The flags that change neither where pgBadger reads and writes, nor which days it sees.
const SWITCHES = [
  ..."error hourly type query session connection lock temporary checkpoint autovacuum"
    .split(" ")
    .map((part) => `disable-${part}`),
  ..."nocomment nograph no-multiline no-prettify noexplain select-only watch-mode log-duration start-monday".split(" "),
];
const NUMBER_FLAGS = "top sample average histo-average maxlength pie-limit timezone".split(" ");
const TEXT_FLAGS = [
  ..."title charset dbuser dbclient appname include-query".split(" "),
  ..."query queryid db user client appname".split(" ").map((part) => `exclude-${part}`),
];

/** The flags share the function's 4 KB of environment with the other settings. */
const FLAG_BYTES = 2000;

const mistake = (path: string, value: unknown, problem: string, remedy: string): Mistake[] => [
  { path, value, problem, remedy },
];

function checkFlag(flag: string): Mistake[] {
  const [, name = "", value] = /^--([\w-]+)(?:=(.*))?$/s.exec(flag) ?? [];
  const refuse = (problem: string, remedy: string) => mistake("", flag, problem, remedy);
  if (!name) return refuse("is not a long flag", "Write --name or --name=value, as one item.");
  if (SWITCHES.includes(name)) return value === undefined ? [] : refuse("takes no value", `Write --${name}.`);
  if (NUMBER_FLAGS.includes(name))
    return /^[+-]?\d+$/.test(value ?? "") ? [] : refuse("needs a number", `Write --${name}=N.`);
  if (TEXT_FLAGS.includes(name)) return value ? [] : refuse("needs a value", `Write --${name}=value.`);
  const known = [...SWITCHES, ...NUMBER_FLAGS, ...TEXT_FLAGS];
  return refuse("is not a flag that keeps incremental counts right", suggestion(name, known));
}

function checkPrefix({ logLinePrefix: prefix = RDS_LOG_LINE_PREFIX, databases, perDatabase }: PgBadgerReportsArgs) {
  const escapes: string[] = prefix.match(/%.?/gs) ?? [];
  const always = escapes.includes("%q") ? escapes.slice(0, escapes.indexOf("%q")) : escapes;
  const refuse = (problem: string) =>
    mistake(
      "logLinePrefix",
      prefix,
      problem,
      `Give the database's own log_line_prefix, such as ${RDS_LOG_LINE_PREFIX}`,
    );
  const unknown = escapes.find((escape) => !/^%[tmpudarheQsnlPxvcibq%]$/.test(escape));
  if (unknown) return refuse(`has ${unknown}, which is not an escape without padding`);
  if (!/^[ -~]*$/.test(prefix)) return refuse("has characters other than printable ASCII");
  if (!always.includes("%t") && !always.includes("%m")) return refuse("gives some lines no time, as %t or %m");
  if (!always.includes("%p")) return refuse("gives some lines no process id, as %p");
  return (databases || perDatabase) && !escapes.includes("%d") ? refuse("has no %d to tell databases apart") : [];
}

const PRIVATE_RANGES = new BlockList();
for (const range of ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", "127.0.0.0/8", "fc00::/7"]) {
  const [address = "", bits] = range.split("/");
  PRIVATE_RANGES.addSubnet(address, Number(bits), isIP(address) === 4 ? "ipv4" : "ipv6");
}

function checkViewerRange(range: string): Mistake[] {
  const [address = "", bits] = range.split("/");
  const [family, widest] = isIP(address) === 4 ? (["ipv4", 8] as const) : (["ipv6", 32] as const);
  if (Number(bits) < widest) {
    return mistake("", range, "is so wide that S3 refuses it as public", `List ranges of /${widest} or narrower.`);
  }
  if (!PRIVATE_RANGES.check(address, family)) return [];
  const remedy = "List the public range that the network goes out by, or its S3 endpoint under vpcEndpointIds.";
  return mistake("", range, "is private, and S3 never sees such an address", remedy);
}

function checkNetwork({ cidr, zones, existing }: ReportsNetwork): Mistake[] {
  if (existing && (cidr || zones)) {
    return mistake(cidr ? "cidr" : "zones", cidr ?? zones, "has no effect on an existing VPC", "Remove it.");
  }
  if (existing && !existing.s3EndpointId === !existing.routeTableIds) {
    const remedy = "Give s3EndpointId if the subnets have an S3 gateway endpoint, and routeTableIds if not.";
    return mistake("existing", undefined, "needs exactly one way to S3", remedy);
  }
  if (!cidr) return [];
  const [address = "", bits] = cidr.split("/");
  const fits = isIP(address) === 4 && Number(bits) >= 16 && Number(bits) <= 26;
  if (fits && addressNumber(address) % 2 ** (32 - Number(bits)) === 0) return [];
  return mistake("cidr", cidr, "is not an IPv4 network of /16 to /26", "Use one such as 10.255.255.0/26.");
}

export function addressNumber(address: string): number {
  return address.split(".").reduce((number, byte) => number * 256 + Number(byte), 0);
}

/** Each DataSync task takes four addresses, and the mount target and the function need some of a /28's eleven. */
function checkTaskRoom({ publishEveryMinutes = 60, network = {} }: PgBadgerReportsArgs): Mistake[] {
  if (60 % publishEveryMinutes !== 0) {
    return mistake(
      "publishEveryMinutes",
      publishEveryMinutes,
      "does not divide an hour",
      "Use 60, 30, 20, 15, 12 or 10.",
    );
  }
  const isSmallest = !network.existing && (network.cidr ?? "/26").endsWith("/26");
  if (!isSmallest || 60 / publishEveryMinutes <= 2 * (network.zones?.length ?? 3)) return [];
  const problem = "needs more addresses than these subnets have";
  return mistake("publishEveryMinutes", publishEveryMinutes, problem, "Add zones, or widen network.cidr to a /24.");
}

export function checkPgBadgerReports(args: PgBadgerReportsArgs): Mistake[] {
  const { extraFlags = [], viewers, network = {} } = args;
  const tooLong = Buffer.byteLength(JSON.stringify(extraFlags)) > FLAG_BYTES;
  return [
    ...checkPrefix(args),
    ...extraFlags.flatMap((flag, index) => under(`extraFlags[${index}]`, checkFlag(flag))),
    ...(tooLong ? mistake("extraFlags", undefined, `is over ${FLAG_BYTES} bytes`, "Shorten the flags.") : []),
    ...(viewers?.cidrs ?? []).flatMap((range, index) => under(`viewers.cidrs[${index}]`, checkViewerRange(range))),
    ...under("network", checkNetwork(network)),
    ...checkTaskRoom(args),
  ];
}
