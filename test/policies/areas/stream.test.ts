import { beforeAll, describe, expect, it } from "vitest";
import type { Properties, Resource } from "../../../policies/resource";
import { LOG_ACCOUNT_POLICY, SUBSCRIPTION_FILTER } from "../../../policies/types";
import { deployConfig, type Deployment, OTHER_ACCOUNT } from "../../support/deployment";
import { edited, findings, firstPreview, flowsOf, resource } from "../support";

describe("subscription-names-whole-groups", () => {
  const policy = (selectionCriteria: string) =>
    resource(LOG_ACCOUNT_POLICY, "all", { policyType: "SUBSCRIPTION_FILTER_POLICY", selectionCriteria });
  const filter = (logGroup: string) => resource(SUBSCRIPTION_FILTER, "one", { logGroup });

  it.each<[Resource, number]>([
    [filter("/shop/api"), 0],
    [filter("arn:aws:logs:eu-west-1:111111111111:log-group:/shop/api:*"), 0],
    [filter("/shop/*"), 1],
    [policy('LogGroupName NOT IN ["/a", "/b"]'), 0],
    [policy('LogGroupName NOT IN ["/aws/lambda/*"]'), 1],
    [policy('LogGroupNamePrefix IN ["/shop/"]'), 1],
  ])("case %#", (subscription, count) => {
    expect(findings("subscription-names-whole-groups", [subscription])).toHaveLength(count);
  });
});

describe("a stream with a transform", () => {
  let deployment: Deployment;
  const withoutPutBack = (resources: Resource[]) => resources.filter(({ name }) => name !== "api-put-back");
  const overflow = (resources: Resource[]) => flowsOf(resources, "transform-overflow").map(({ verdict }) => verdict);

  beforeAll(async () => {
    const api = { allLogGroups: true, senders: { accountIds: ["333333333333"] }, to: { bucket: "central" } };
    deployment = await deployConfig({
      buckets: { central: { account: OTHER_ACCOUNT, kms: {} } },
      cloudWatchStream: { api },
    });
  });

  it("delivers from the whole account and from its senders, and is not blocked in a first preview", () => {
    const flows = flowsOf(deployment.resources);
    expect(flows.map(({ kind }) => kind)).toEqual(
      expect.arrayContaining(["subscription", "log-destination", "transform-overflow"]),
    );
    expect(flows.filter(({ verdict }) => verdict !== "delivers")).toEqual([]);
    expect(overflow(firstPreview(deployment.resources))).not.toContain("blocked");
  });

  it("is blocked when overflow cannot go back", () => {
    const decompressing = edited(deployment.resources, deployment.one("FirehoseDeliveryStream"), (inputs) =>
      inputs.extendedS3Configuration.processingConfiguration.processors.unshift({ type: "Decompression" }),
    );
    expect(overflow(withoutPutBack(deployment.resources))).toEqual(["blocked"]);
    expect(overflow(decompressing)).toEqual(["blocked"]);
  });

  it("warns of someone else's function that cannot put records back", () => {
    const foreign = edited(
      deployment.resources,
      deployment.one("Function"),
      (inputs: Properties) => delete inputs.environment,
    );
    expect(findings("transform-handles-overflow", foreign)).toEqual([]);
    expect(findings("transform-handles-overflow", withoutPutBack(foreign))).toHaveLength(1);
  });
});
