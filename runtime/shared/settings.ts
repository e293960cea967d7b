/** Where a handler or an agent writes in S3. The delivery proof reads it from `to.bucket` in a function's settings. */
export interface BucketTarget {
  name: string;
  region: string;
  /** Empty, or ends with a slash. */
  prefix: string;
  /** The bucket's owner. */
  accountId: string;
  /** The bucket's default key. Writers need not name it. */
  kmsKeyArn?: string;
  /** Assume this role first. */
  roleArn?: string;
  externalId?: string;
}

/** The settings that the component deployed with this function. */
export function readSettings<Settings>(): Settings {
  const text = process.env.LOGFLUME_SETTINGS;
  if (!text) throw new Error("LOGFLUME_SETTINGS is not set. Deploy this code through its Logflume component.");
  return JSON.parse(text) as Settings;
}
