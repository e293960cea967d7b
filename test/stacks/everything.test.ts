import path from "node:path";
import { beforeAll, expect, it } from "vitest";
import { examine } from "../../cli/check";
import { Sandbox } from "../../cli/sandbox/sandbox";
import { readStackFile } from "../../cli/stack-file";
import { toResource } from "../../cli/state";
import { type Flow, judge } from "../../policies";
import { deployFromConfig } from "../../stacks/program";
import { scratchFolder } from "../support/processes";
import { describeWith, toolPath } from "../support/tools";

const verdictsOf = (flows: Flow[]) => flows.map(({ verdict, from, to }) => `${verdict} ${from} → ${to}`).toSorted();

describeWith(["shared"], "the stack with every topology", () => {
  let file: string;
  beforeAll(() => void (file = path.join(toolPath("shared"), "stacks/Pulumi.everything.yaml")));

  it("passes check, with a flow of logs from each source, and every flow proved", async () => {
    const { flows, violations, cost } = await examine({ config: file });
    expect(violations.filter(({ level }) => level === "mandatory")).toEqual([]);
    expect(flows.filter(({ verdict }) => verdict !== "delivers")).toEqual([]);
    // With no volume given, the estimate lists each component that has such a flow.
    expect(cost.unsized.map((source) => source.split(" ")[0]).toSorted()).toEqual([
      "CloudWatchCollector",
      "CloudWatchExport",
      "CloudWatchStream",
      "EcsLogging",
      "FargateLogRouter",
      "HostLogShipper",
      "LogSidecar",
      "NamespaceLogAggregator",
      "NodeLogAgent",
      "PgBadgerReports",
      "RdsLogSync",
    ]);
  });

  it(
    "deploys through the real engine as check said it would, settles, and is destroyed",
    { timeout: 900_000 },
    async () => {
      const sandbox = await Sandbox.open({
        folder: scratchFolder("everything"),
        file: readStackFile(file),
        program: deployFromConfig,
      });
      expect(await sandbox.preview()).toHaveProperty("create");
      await sandbox.up();
      const deployed = judge((await sandbox.state()).map(toResource));
      expect(verdictsOf(deployed.flows)).toEqual(verdictsOf((await examine({ config: file })).flows));
      expect(Object.keys(await sandbox.up())).toEqual(["same"]);
      await sandbox.destroy();
      expect(sandbox.existing().filter(({ urn }) => !/\$aws:(s3|kms)\/|:LogGroup::/.test(urn))).toEqual([]);
    },
  );
});
