import type * as pulumi from "@pulumi/pulumi";
import type { SourceOptions } from "../shared/common-options";
import type { RoleOptions } from "../shared/iam";
import type { ToBucket } from "../storage/destination";
import type { HostObjectOptions, HostRoleSession, HostS3Endpoint } from "./s3-options";

export const HostParserType = { Json: "json", Regexp: "regexp", Ltsv: "ltsv", Nginx: "nginx" } as const;
export type HostParserType = (typeof HostParserType)[keyof typeof HostParserType];

/** How fields and the time are read from a line. A line that does not parse is kept, with the time it was read. */
export interface HostLineParser {
  /** The kind of line. */
  type: HostParserType;
  /** For `regexp`: a Ruby regular expression with named groups, without slashes around it. */
  expression?: string;
  /**
   * The field that holds the event's time.
   * @default "time"
   */
  timeKey?: string;
  /**
   * A `strptime` format such as `%Y-%m-%d %H:%M:%S`, or `unixtime` or `unixtime_millis`.
   * @default nginx's own for `nginx`, or else any ISO 8601 or RFC 2822 time
   */
  timeFormat?: string;
  /**
   * The zone of times that name none, such as `Europe/Paris` or `+09:00`. It needs `timeFormat`.
   * @format timeZone
   * @default the host's zone
   */
  timeZone?: string;
}

/** How lines are gathered into objects. */
export interface HostBufferOptions {
  /**
   * The length of a time slice. An object holds events of one slice only.
   * @minimum 1
   * @maximum 1440
   * @default 60
   */
  sliceMinutes?: number;
  /**
   * How long a slice stays open for late lines. Later ones still arrive, in another object of that slice.
   * @minimum 0
   * @default 600
   */
  waitSeconds?: number;
  /**
   * The zone of the slices and of the dates in keys.
   * @format timeZone
   * @default UTC
   */
  timeZone?: string;
  /**
   * Put an object this often, without waiting for the slice to end.
   * @minimum 1
   * @default when the slice and the wait are over, or the chunk is full
   */
  flushSeconds?: number;
  /**
   * The largest object, before compression. Fluentd drops a single event that is larger.
   * @minimum 1
   * @maximum 4096
   * @default 64
   */
  chunkMb?: number;
  /**
   * Disk for lines that wait. When it is full, reading pauses and the lines stay in their files.
   * @minimum 2
   * @default 2048
   */
  totalMb?: number;
  /** Other parameters of Fluentd's `<buffer>` section. */
  pluginOptions?: Record<string, string>;
}

/** Which running hosts Systems Manager installs the shipper on. */
export interface HostAssociationOptions {
  /**
   * Create the association. The document that it runs is always created.
   * @default true
   */
  enabled?: boolean;
  /**
   * Hosts that have all of these tags, five at most.
   * @default the tag `logflume:hosts:<name>`, with the stack's name as its value
   */
  hostTags?: Record<string, pulumi.Input<string>>;
  /**
   * These hosts, in place of tags.
   * @pattern ^m?i-[0-9a-f]{8,17}$
   * @minItems 1
   * @maxItems 50
   */
  instanceIds?: pulumi.Input<string>[];
  /**
   * When to run again, which repairs a host whose setup was changed.
   * @pattern ^(rate|cron)\(.+\)$
   * @default "rate(1 day)"
   */
  schedule?: string;
}

export const BeanstalkTier = { Web: "web", Worker: "worker" } as const;
export type BeanstalkTier = (typeof BeanstalkTier)[keyof typeof BeanstalkTier];

/** The options of `HostLogShipper` that are the same in args and in stack config. */
export interface HostLogShipperOptions extends SourceOptions {
  /**
   * Absolute paths. `*` and `**` are wildcards, and in a path that has one, so are `?` and `[…]`.
   * @minItems 1
   */
  files: string[];
  /** Paths to leave out. Compressed files always are. */
  exclude?: string[];
  /**
   * A Ruby regular expression, in ASCII, for the first line of an event. Other lines join the one before.
   * @pattern ^[ -~]+$
   */
  firstLine?: string;
  /**
   * Reads fields and the event's own time from each line.
   * @default whole lines, with the time they were read
   */
  parser?: HostLineParser;
  /**
   * The Fluentd tag of the events.
   * @pattern ^[\w-]+(\.[\w-]+)*$
   * @default the component's name
   */
  tag?: string;
  /** Time slices and sizes. */
  buffer?: HostBufferOptions;
  /** The objects' keys, compression and line format. */
  objects?: HostObjectOptions;
  /** The session of the role that is assumed in the bucket's account. */
  session?: HostRoleSession;
  /** An endpoint other than S3's public one. */
  endpoint?: HostS3Endpoint;
  /**
   * A proxy for S3, STS and the installation.
   * @format url
   */
  proxy?: string;
  /** The hosts' role. */
  role?: RoleOptions;
  /**
   * The name of an existing instance profile that holds `role.arn`.
   * @default a new profile for the role
   */
  instanceProfileName?: pulumi.Input<string>;
  /** Also give the role the managed policy that Elastic Beanstalk's hosts of this tier need. */
  beanstalkTier?: BeanstalkTier;
  /** Installs the shipper on running hosts. A created role gets `AmazonSSMManagedInstanceCore` for it. */
  association?: HostAssociationOptions;
  /**
   * The systemd units that write the files. At shutdown the shipper stops after them.
   * @pattern ^[\w:@.-]+\.service$
   * @default ["web.service"]
   */
  services?: string[];
  /**
   * A script that installs fluent-package, for hosts that do not have it yet.
   * @format url
   * @default the project's own installer for the host's distribution
   */
  installerUrl?: string;
}

/** Sends log files from EC2 or Elastic Beanstalk hosts to S3. */
export interface HostLogShipperArgs extends HostLogShipperOptions {
  /** Where the lines go. */
  to: ToBucket;
}
