import type * as pulumi from "@pulumi/pulumi";

/** A bucket to write to: the `destination` of a `LogBucket`, from this stack or another, or written by hand. */
export interface BucketDestination {
  /**
   * The bucket's name.
   * @format bucketName
   */
  name: pulumi.Input<string>;
  /**
   * The bucket's region.
   * @format region
   * @default the writer's region
   */
  region?: pulumi.Input<string>;
  /**
   * The account that owns the bucket.
   * @format accountId
   * @default the account of `roleArn`, or else the writer's
   */
  accountId?: pulumi.Input<string>;
  /**
   * The key that encrypts the bucket, if it uses KMS.
   * @format kmsKeyArn
   */
  kmsKeyArn?: pulumi.Input<string>;
  /**
   * A role in the bucket's account that writers assume.
   * @format roleArn
   */
  roleArn?: pulumi.Input<string>;
  /**
   * The external id that the role asks for.
   * @format externalId
   * @sensitive
   */
  externalId?: pulumi.Input<string>;
}

/** The `to` of a source that writes only to S3. */
export interface ToBucket {
  /** The bucket. */
  bucket: pulumi.Input<BucketDestination>;
  /**
   * The key prefix that the source writes under, and is limited to.
   * @format prefix
   * @default the kind of source and its name, such as `rds/orders/`
   */
  prefix?: string;
}
