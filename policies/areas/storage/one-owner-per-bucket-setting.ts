import { ENCRYPTION, LIFECYCLE, NOTIFICATIONS } from "../../buckets";
import type { Link } from "../../graph";
import { BUCKET_POLICIES } from "../../iam/resource-policies";
import type { StackRule } from "../../rule";
import { BUCKET } from "../../types";
import { knownText, listOf } from "../../values";

/** Reports each resource that comes after the first to set the same thing on a bucket. */
function secondOwner(
  settings: { link: Link; noun: string; inline?: string }[],
): Pick<StackRule, "types" | "checkInStack"> {
  return {
    types: settings.flatMap(({ link }) => link.from),
    checkInStack(resource, { graph }) {
      const { link, noun, inline = "" } = settings.find((one) => one.link.from.includes(resource.type))!;
      const bucket = graph.follow(resource, "bucket", BUCKET);
      const target = bucket ?? knownText(resource.inputs.bucket);
      const first = listOf(bucket?.inputs[inline]).some(Boolean)
        ? bucket
        : target && graph.linkedTo(target, link).certain[0];
      return (
        first &&
        first !== resource &&
        `"${first.name}" already sets the ${noun} of the bucket "${bucket?.name ?? target}".`
      );
    },
  };
}

export const onePolicyPerBucket: StackRule = {
  name: "one-policy-per-bucket",
  summary: "Only one resource sets a bucket's policy.",
  reason:
    "A bucket has a single policy, so whichever resource is written last erases the other's statements without an error.",
  remedy: "Merge the statements into one policy.",
  level: "mandatory",
  ...secondOwner([{ link: BUCKET_POLICIES, noun: "policy", inline: "policy" }]),
};

export const oneConfigurationPerBucket: StackRule = {
  name: "one-configuration-per-bucket",
  summary: "Only one resource sets a bucket's notifications, one its lifecycle, and one its encryption.",
  reason: "Each of these is written whole, so a second resource erases the first without an error.",
  remedy: "Merge them into one resource.",
  level: "mandatory",
  ...secondOwner([
    { link: NOTIFICATIONS, noun: "notifications" },
    { link: LIFECYCLE, noun: "lifecycle", inline: "lifecycleRules" },
    { link: ENCRYPTION, noun: "encryption" },
  ]),
};
