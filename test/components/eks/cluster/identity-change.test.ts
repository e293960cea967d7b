import { expect, it } from "vitest";
import type { Properties } from "../../../../policies/resource";
import { deployConfig } from "../../../support/deployment";

/** The pod template of each workload, as text. */
async function podTemplates(identity: string, role?: Properties): Promise<Record<string, string>> {
  const { resources } = await deployConfig({
    cluster: { create: {}, identity, autoscaler: true },
    loki: { role, grafana: { cloudWatch: true } },
    nodeAgent: { role, to: { cloudWatch: {} } },
  });
  const workloads = resources.filter(({ inputs }) => inputs.spec?.template);
  return Object.fromEntries(workloads.map(({ name, inputs }) => [name, JSON.stringify(inputs.spec.template)]));
}

it("replaces the pods whose credentials change", async () => {
  const before = await podTemplates("irsa");
  const unchanged = (after: Record<string, string>) =>
    Object.keys(before).filter((name) => before[name] === after[name]);

  expect(Object.keys(before).join()).toMatch(/^(?=.*autoscaler)(?=.*grafana)(?=.*writer)(?=.*agent)/);
  expect(unchanged(await podTemplates("podIdentity"))).toEqual([]);
  const withAnotherRole = await podTemplates("irsa", { arn: "arn:aws:iam::111111111111:role/logs" });
  expect(unchanged(withAnotherRole).toSorted()).toEqual(["autoscaler", "loki-grafana"]);
});
