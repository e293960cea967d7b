export { DEFAULT_CHUNK_MEGABYTES, type FileBuffer, fileBuffer, type TimeSlice } from "./buffer";
export {
  Embedded,
  type FluentdParams,
  type FluentdSection,
  type FluentdSections,
  type FluentdValue,
  fromEnv,
  joined,
  regexp,
  renderFluentd,
  ruby,
  rubyString,
  section,
} from "./config";
export { DEFAULT_KEY_FORMAT, HOURLY, ISO_TIME, type S3Output, s3Output } from "./s3";
export { type TailSource, tailSource, wholeLines } from "./tail";
