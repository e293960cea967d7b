import { CloudWatchStream } from "../../components/cloudwatch/stream/cloudwatch-stream";
import { checkCloudWatchStream, type CloudWatchStreamOptions } from "../../components/cloudwatch/stream/options";
import { checkEntries, mapEntries, type Topology } from "../topology";
import { toBucket, type ToBucketConfig } from "./buckets";

/** Log groups, streamed through Firehose to a bucket. */
export interface CloudWatchStreamEntry extends CloudWatchStreamOptions {
  /** Where the objects go. */
  to: ToBucketConfig;
}

export const topology: Topology = {
  check({ cloudWatchStream: entries = {} }) {
    const [first, ...others] = Object.keys(entries).filter((name) => entries[name]?.allLogGroups);
    const competing = others.map((name) => ({
      path: `${name}.allLogGroups`,
      value: true,
      problem: `an account has one such subscription in a region, and ${first} has it`,
      remedy: "Name this stream's groups under logGroups.",
    }));
    return [...checkEntries(entries, checkCloudWatchStream), ...competing];
  },

  deploy(stack) {
    stack.outputs.cloudWatchStream = mapEntries(stack.config.cloudWatchStream, (entry, name) => {
      const source = new CloudWatchStream(name, { ...stack.tagged(entry), to: toBucket(stack, entry.to) });
      stack.signals.push(...source.signals);
      stack.addLayouts(entry.to.bucket, source.layouts);
      return {
        streamArn: source.stream.arn,
        roleArn: source.roleArn,
        destinationArns: entry.senders && source.destinations.map((destination) => destination.arn),
      };
    });
  },
};
