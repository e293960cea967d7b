import { checkHostLogShipper } from "../../components/ec2/check";
import { HostLogShipper } from "../../components/ec2/host-log-shipper";
import type { HostLogShipperOptions } from "../../components/ec2/options";
import { checkEntries, mapEntries, type Topology } from "../topology";
import { toBucket, type ToBucketConfig } from "./buckets";

/** Log files of EC2 or Elastic Beanstalk hosts, sent to a bucket. */
export interface HostEntry extends HostLogShipperOptions {
  /** Where the lines go. */
  to: ToBucketConfig;
}

export const topology: Topology = {
  check: ({ hosts }) => checkEntries(hosts, checkHostLogShipper),

  deploy(stack) {
    stack.outputs.hosts = mapEntries(stack.config.hosts, (entry, name) => {
      const shipper = new HostLogShipper(name, { ...stack.tagged(entry), to: toBucket(stack, entry.to) });
      stack.addLayouts(entry.to.bucket, shipper.layouts);
      return {
        roleArn: shipper.roleArn,
        instanceProfileName: shipper.instanceProfileName,
        userData: shipper.userData,
        hostTags: shipper.association && shipper.hostTags,
        documentName: shipper.document.name,
        beanstalkSettings: shipper.beanstalkSettings,
        beanstalkHooks: shipper.beanstalkHooks,
        fluentdConfig: shipper.fluentdConfig,
        testCommands: shipper.testCommands,
      };
    });
  },
};
