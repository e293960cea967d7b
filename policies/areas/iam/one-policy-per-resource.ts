import { BUCKET_POLICIES, POLICY_LINKS } from "../../iam/resource-policies";
import type { StackRule } from "../../rule";
import { knownText } from "../../values";

const LINKS = POLICY_LINKS.filter(({ link }) => link !== BUCKET_POLICIES);

export const onePolicyPerResource: StackRule = {
  name: "one-policy-per-resource",
  summary: "Only one resource sets the policy of a queue, topic, key, secret, file system or Logs destination.",
  reason: "Each has a single policy, so a second resource for a second sender shuts out the first without an error.",
  remedy: "Merge the statements into one policy.",
  level: "mandatory",
  types: LINKS.flatMap(({ link }) => link.from),
  checkInStack(setter, { graph }) {
    const { noun, link } = LINKS.find((one) => one.link.from.includes(setter.type))!;
    const holder = graph.follow(setter, link.path, link.to);
    // A bare name outside the stack may stand for one resource in each region.
    const target = holder ?? knownText(setter.inputs[link.path])?.match(/^(arn|https):.*/)?.[0];
    const first = target && graph.linkedTo(target, link).certain[0];
    return (
      first && first !== setter && `"${first.name}" already sets the policy of the ${noun} "${holder?.name ?? target}".`
    );
  },
};
