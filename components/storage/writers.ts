import type * as pulumi from "@pulumi/pulumi";
import type { BucketDestination } from "./destination";

export const WriterKind = {
  /** Assumes a role in the bucket's account. */
  Role: "role",
  /** Cannot assume a role, so the bucket and key policies name it. */
  Direct: "direct",
  /** A Firehose stream's role: direct, with the actions that Firehose needs. */
  Firehose: "firehose",
  /** The role that starts export tasks: direct, and CloudWatch Logs is let in on its account's behalf. */
  Export: "export",
} as const;
export type WriterKind = (typeof WriterKind)[keyof typeof WriterKind];

export const BucketAccess = {
  /** Put objects under the prefix. */
  Write: "write",
  /** Abort unfinished uploads under the prefix. */
  Multipart: "multipart",
  /** Get objects under the prefix. */
  Read: "read",
  /** Delete objects under the prefix. */
  Delete: "delete",
  /** Set an ACL while putting an object. */
  Acl: "acl",
  /** Set tags while putting an object. */
  Tag: "tag",
  /** List keys under the prefix. */
  List: "list",
  /** List the whole bucket, which `HeadBucket` needs, as does a 404 for a missing key. */
  ListAll: "listAll",
} as const;
export type BucketAccess = (typeof BucketAccess)[keyof typeof BucketAccess];

/** Something outside this program that writes to the bucket. Sources in the same program add themselves. */
export interface BucketWriter {
  /**
   * Names the writer's role, and its entry in `writerRoleArns`.
   * @format dnsLabel
   */
  name: string;
  /**
   * The roles that write. They need not exist yet.
   * @format roleArn
   * @minItems 1
   */
  roleArns: pulumi.Input<string>[];
  /**
   * The key prefix that they may write under.
   * @format prefix
   */
  prefix: string;
  /**
   * How they get in.
   * @default "role"
   */
  kind?: WriterKind;
  /**
   * What they may do.
   * @minItems 1
   * @default what a source of that kind needs: for a role, `write` and `multipart`
   */
  access?: BucketAccess[];
  /**
   * A fixed name for the role that they assume, so that their stack can name its ARN before it exists.
   * @format roleName
   * @default an automatic name
   */
  roleName?: pulumi.Input<string>;
  /**
   * An external id that they must present.
   * @format externalId
   * @sensitive
   * @default the bucket's `externalId`
   */
  externalId?: pulumi.Input<string>;
  /**
   * Let them pass session tags on, which a role from EKS Pod Identity always does.
   * @default false
   */
  sessionTags?: boolean;
}

/** The part of a bucket that a source in the same program talks to. */
export interface WriterList {
  /** The bucket's component. */
  owner: pulumi.Resource;
  existing?: BucketDestination;
  /** Adds a writer, and returns the role to assume if it got one. */
  add(writer: BucketWriter): AssumedRole | undefined;
}

export interface AssumedRole {
  roleArn: pulumi.Output<string>;
  externalId?: pulumi.Input<string>;
}

/** Keyed by the Output that holds a bucket's name, which survives any copy of its destination. */
export const writerLists = new WeakMap<object, WriterList>();
