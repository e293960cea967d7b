export { type BeanstalkSetting, HostLogShipper } from "./host-log-shipper";
export {
  BeanstalkTier,
  type HostAssociationOptions,
  type HostBufferOptions,
  type HostLineParser,
  type HostLogShipperArgs,
  type HostLogShipperOptions,
  HostParserType,
} from "./options";
export {
  HostLineFormat,
  HostObjectAcl,
  type HostObjectOptions,
  type HostRoleSession,
  type HostS3Endpoint,
  HostStorageClass,
  HostStoreAs,
} from "./s3-options";
