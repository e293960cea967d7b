import type { ResourceRule } from "../../rule";

const PROSE = new Set(["tags", "tagsAll", "description", "alarmDescription"]);

export const noHardCodedPartition: ResourceRule = {
  name: "no-hard-coded-partition",
  summary: "Every ARN is in the partition that the resource is deployed to.",
  reason:
    "An ARN written as arn:aws: matches nothing in China or GovCloud. Only there can it be told from one that was " +
    "looked up, so check a stack with such a region to find it.",
  remedy: "Take the partition from aws.getPartition, or the whole ARN from its resource.",
  level: "mandatory",
  types: "all",
  checkResource({ type, inputs }, { place: { partition } }) {
    if (!partition || !type.startsWith("aws:")) return [];
    return Object.entries(inputs).map(([key, value]) => {
      const named = PROSE.has(key)
        ? []
        : [...(JSON.stringify(value) ?? "").matchAll(/"arn:(aws[a-z-]*):/g)].map((match) => match[1]);
      const other = named.find((one) => one !== partition);
      return other && `${key} has an ARN in the partition ${other}, but the resource is deployed to ${partition}.`;
    });
  },
};
