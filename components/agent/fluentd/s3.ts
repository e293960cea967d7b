import type { BucketTarget } from "../../../runtime/shared/settings";
import { type FileBuffer, fileBuffer, type TimeSlice } from "./buffer";
import { type FluentdParams, type FluentdSection, type FluentdSections, section } from "./config";

/** Hourly folders in the events' own time. A chunk's id is unique between hosts, and the same when it is retried. */
export const DEFAULT_KEY_FORMAT = "%{path}%Y/%m/%d/%H/${chunk_id}.%{file_extension}";

export const HOURLY: TimeSlice = { seconds: 3600, waitSeconds: 600 };

export interface S3Output {
  /** The tag pattern. */
  match: string;
  target: BucketTarget;
  /** Sliced by the hour unless it says otherwise. */
  buffer: FileBuffer;
  /** Starts with `%{path}`, which is the target's prefix. */
  keyFormat?: string;
  /** The parameters of `<format>`. JSON lines without it. */
  format?: FluentdParams;
  /** The parameters of `<inject>`, such as `ISO_TIME`. */
  inject?: FluentdParams;
  /** Further parameters of `<assume_role_credentials>`, which is there when the target has a role. */
  session?: FluentdParams;
  /** Further parameters, which win. */
  params?: FluentdParams;
  sections?: FluentdSections;
}

/** For `<inject>`: the event's time in UTC, in the field `time`. */
export const ISO_TIME: FluentdParams = {
  time_key: "time",
  time_type: "string",
  time_format: "%Y-%m-%dT%H:%M:%S.%LZ",
  utc: true,
};

/** An S3 output that needs nothing but `s3:PutObject` under the target's prefix: the `write` access of a grant. */
export function s3Output(output: S3Output): FluentdSection {
  const { target, keyFormat = DEFAULT_KEY_FORMAT, format = { "@type": "json" }, inject, sections = [] } = output;
  const params = {
    "@type": "s3",
    s3_bucket: target.name,
    s3_region: target.region,
    // The plugin passes the key through strftime after it has put the path in.
    path: target.prefix.replaceAll("%", "%%"),
    s3_object_key_format: keyFormat,
    store_as: "gzip",
    check_object: false,
    check_bucket: false,
    check_apikey_on_start: false,
    auto_create_bucket: false,
  };
  const session = { role_arn: target.roleArn, role_session_name: "logflume", external_id: target.externalId };
  return section(`match ${output.match}`, { ...params, ...output.params }, [
    !!target.roleArn && section("assume_role_credentials", { ...session, ...output.session }),
    section("format", format),
    inject && section("inject", inject),
    ...sections,
    fileBuffer({ slice: HOURLY, ...output.buffer }),
  ]);
}
