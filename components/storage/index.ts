export { type BucketKms, type BucketObjectLock, type LogBucketArgs, ObjectLockMode } from "./bucket-options";
export type { BucketDestination, ToBucket } from "./destination";
export type { BucketLifecycle, LifecycleTiers, PrefixLifecycle } from "./lifecycle";
export { LogBucket } from "./log-bucket";
export { BucketAccess, type BucketWriter, WriterKind } from "./writers";
