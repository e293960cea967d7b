import { type Mistake, suggestion, under } from "../shared/options";
import { isMapping } from "../shared/options/reader";
import { DEFAULT_CHUNK_MB, DEFAULT_TOTAL_MB, isOn } from "./fluentd-config";
import type { HostAssociationOptions, HostBufferOptions, HostLineParser, HostLogShipperOptions } from "./options";
import type { HostObjectOptions, HostS3Endpoint } from "./s3-options";

const when = (wrong: unknown, path: string, problem: string, remedy: string, value?: unknown): Mistake[] =>
  wrong ? [{ path, value, problem, remedy }] : [];

export function checkHostLogShipper(options: HostLogShipperOptions): Mistake[] {
  const { parser, objects = {}, endpoint, session, role, instanceProfileName } = options;
  return [
    ...options.files.flatMap((file, index) => checkPath(`files[${index}]`, file)),
    ...(options.exclude ?? []).flatMap((file, index) => checkPath(`exclude[${index}]`, file)),
    ...checkExpression("firstLine", options.firstLine),
    ...under("parser", parser ? checkParser(parser) : []),
    ...under("buffer", checkBuffer(options.buffer ?? {})),
    ...under("objects", checkObjects(objects)),
    ...under("endpoint", endpoint ? checkEndpoint(endpoint) : []),
    ...under("association", checkAssociation(options.association ?? {})),
    ...when(objects.messageKey && !parser, "objects.messageKey", "names a parsed field", "Add a parser."),
    ...when(session && endpoint?.keysSecretArn, "session", "has no effect with static keys", "Remove one of the two."),
    ...checkJson("session.policy", session?.policy),
    ...when(instanceProfileName && !role?.arn, "role.arn", "is missing", "Name the existing profile's role."),
  ];
}

function checkPath(path: string, file: string): Mistake[] {
  const check = (wrong: boolean, problem: string, remedy: string) => when(wrong, path, problem, remedy, file);
  return [
    ...check(!file.startsWith("/"), "is not an absolute path", "Start it with /."),
    ...check(file.endsWith("/"), "is a folder", "Name the files in it, such as *.log."),
    ...check(/\p{Cc}|\s$/u.test(file), "has a control character, or white space at its end", "Put * in its place."),
    ...check(/(?<![#$])\{[^{}]*,[^{}]*\}/.test(file), "lists choices in braces", "List each path by itself."),
  ];
}

function checkExpression(path: string, expression = ""): Mistake[] {
  // JavaScript and Ruby agree on too little to compile it here, but they agree on brackets.
  const bare = expression.replace(/\\[^]/g, "x").replace(/\[\^?\]?(\[:\w+:\]|[^\]])*\]/g, "x");
  const unclosed = /[[\\]/.test(bare) || bare.split("(").length !== bare.split(")").length;
  return [
    ...when(/^\/.*\/[im]*$/.test(expression), path, "has slashes around it", "Leave them out.", expression),
    ...when(unclosed, path, "is not a regular expression", "Close or escape its brackets.", expression),
  ];
}

function checkParser({ type, expression, timeFormat, timeZone }: HostLineParser): Mistake[] {
  const hasGroup = /\(\?<\w+>/.test(expression ?? "");
  const isFormat = timeFormat === undefined || /%|^unixtime(_millis)?$/.test(timeFormat);
  return [
    ...when(type === "regexp" && !hasGroup, "expression", "needs a named group", "Write (?<time>…).", expression),
    ...when(type !== "regexp" && expression, "expression", "is only for the regexp type", "Remove it."),
    ...checkExpression("expression", expression),
    ...when(!isFormat, "timeFormat", "is not a strptime format", "Write one like %Y-%m-%d %H:%M:%S.", timeFormat),
    ...when(timeZone && !timeFormat, "timeZone", "needs timeFormat", "Add it.", timeZone),
  ];
}

function checkBuffer({ chunkMb = DEFAULT_CHUNK_MB, totalMb = DEFAULT_TOTAL_MB, pluginOptions }: HostBufferOptions) {
  return [
    ...when(totalMb < 2 * chunkMb, "totalMb", "holds fewer than two chunks", "Raise it, or lower chunkMb.", totalMb),
    ...checkPassedOn("pluginOptions", pluginOptions, {
      timekey: "Use sliceMinutes.",
      timekey_zone: "Use timeZone.",
      timekey_use_utc: "Use timeZone.",
    }),
  ];
}

const USE_SECRET = "Keep the keys in a secret, and name it in endpoint.keysSecretArn.";
const S3_PARAMETERS_TAKEN = {
  aws_key_id: USE_SECRET,
  aws_sec_key: USE_SECRET,
  sse_customer_key: "It would be readable in user data. Encrypt the bucket with a KMS key.",
  s3_bucket: "Use to.bucket.",
  s3_region: "Use to.bucket.",
  path: "Use to.prefix.",
  s3_object_key_format: "Use objects.keyFormat.",
  hex_random_length: "It is always 16, so that hosts cannot collide.",
  store_as: "Use objects.storeAs.",
  s3_endpoint: "Use endpoint.url.",
  proxy_uri: "Use proxy.",
};

function checkObjects(objects: HostObjectOptions): Mistake[] {
  const { keyFormat, storeAs, parquetSchema, format = "json", pluginOptions = {} } = objects;
  const isParquet = storeAs === "parquet";
  const unused = format === "single_value" ? (["timeKey", "timeFormat", "tagKey"] as const) : (["messageKey"] as const);
  const creates = isOn(pluginOptions.auto_create_bucket);
  return [
    ...(keyFormat === undefined ? [] : checkKeyFormat(keyFormat, pluginOptions.check_object)),
    ...when(isParquet && !parquetSchema, "parquetSchema", "is missing", "Give the records' Avro schema."),
    ...when(!isParquet && parquetSchema, "parquetSchema", "is only for parquet", "Remove it, or set storeAs."),
    ...checkJson("parquetSchema", parquetSchema),
    ...when(
      (isParquet || storeAs === "json") && format !== "json",
      "format",
      `cannot be stored as ${storeAs}`,
      "Use json.",
      format,
    ),
    ...unused.flatMap((key) => when(objects[key], key, `has no effect with the ${format} format`, "Remove it.")),
    ...checkPassedOn("formatOptions", objects.formatOptions, { message_key: "Use messageKey." }),
    ...checkPassedOn("pluginOptions", pluginOptions, S3_PARAMETERS_TAKEN),
    ...when(creates, "pluginOptions.auto_create_bucket", "lets hosts create buckets", "Remove it: the bucket exists."),
  ];
}

const UNIQUE = ["${chunk_id}", "%{uuid_flush}", "%{hex_random}"];
const PLACEHOLDERS = [
  ...UNIQUE,
  ...["path", "time_slice", "hms_slice", "index", "hostname", "file_extension"].map((name) => `%{${name}}`),
  "${tag}",
];

function checkKeyFormat(keyFormat: string, checkObject: string | undefined): Mistake[] {
  const check = (wrong: boolean, problem: string, remedy: string) =>
    when(wrong, "keyFormat", problem, remedy, keyFormat);
  const used: string[] = keyFormat.match(/[%$]\{[^}]*\}/g) ?? [];
  const isKnown = (name: string) => PLACEHOLDERS.includes(name) || /^\$\{tag\[-?\d+\]\}$/.test(name);
  const [indexed, timed] = [used.includes("%{index}"), used.includes("%{hms_slice}")];
  const checksObject = checkObject === undefined ? indexed : isOn(checkObject);
  return [
    ...check(!keyFormat.startsWith("%{path}"), "is outside the granted prefix", "Start it with %{path}."),
    ...check(!UNIQUE.some((name) => used.includes(name)), "lets hosts overwrite each other", "Add ${chunk_id}."),
    ...used.flatMap((name) =>
      check(!isKnown(name), `has the unknown placeholder ${name}`, suggestion(name, PLACEHOLDERS)),
    ),
    ...check(indexed && !checksObject, "has %{index}, which needs check_object", "Remove one of the two."),
    ...check(timed && checksObject, "has %{hms_slice}, which is empty beside %{index} or check_object", "Remove it."),
    ...check(/\p{Cc}/u.test(keyFormat), "has a control character", "Remove it."),
  ];
}

function checkPassedOn(path: string, given: Record<string, string> = {}, taken: Record<string, string>): Mistake[] {
  return Object.keys(given).flatMap((key) => [
    ...when(
      !/^([a-z][a-z0-9_]*|@log_level)$/.test(key),
      `${path}.${key}`,
      "is not a parameter's name",
      "Write it in snake_case.",
    ),
    ...when(Object.hasOwn(taken, key), `${path}.${key}`, "cannot be passed on", taken[key] ?? ""),
  ]);
}

function checkEndpoint({ url, keysSecretArn, keysKmsKeyArn }: HostS3Endpoint): Mistake[] {
  const { hostname } = new URL(url);
  const isAws = /\.amazonaws\.com(\.cn)?$/.test(hostname);
  return [
    ...when(isAws && !/\.vpce\.|fips|gov/.test(hostname), "url", "is S3's own endpoint", "Remove endpoint.", url),
    ...when(isAws && keysSecretArn, "keysSecretArn", "is only for stores other than S3", "Let the role write."),
    ...when(keysKmsKeyArn && !keysSecretArn, "keysKmsKeyArn", "needs keysSecretArn", "Add it, or remove this."),
  ];
}

function checkAssociation({ hostTags, instanceIds }: HostAssociationOptions): Mistake[] {
  const count = Object.keys(hostTags ?? {}).length;
  return [
    ...when(hostTags && instanceIds, "instanceIds", "is given beside hostTags", "Keep one of the two."),
    ...when(hostTags && (count < 1 || count > 5), "hostTags", `has ${count} tags`, "Give one to five."),
  ];
}

function checkJson(path: string, text: unknown): Mistake[] {
  try {
    if (typeof text !== "string" || isMapping(JSON.parse(text))) return [];
  } catch {
    // Reported below.
  }
  return [{ path, value: text, problem: "is not a JSON object", remedy: "Write it as JSON, in quotes." }];
}
