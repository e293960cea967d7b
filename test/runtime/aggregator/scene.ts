import { expect } from "vitest";
import type { Properties } from "../../../policies/resource";
import { startKubeApi } from "../../fakes/kube-api";
import type { FakeContainer } from "../../fakes/kubelet";
import { type FakeLokiOptions, startLoki } from "../../fakes/loki";
import { type Aggregator, deployAggregator, startAggregator } from "../../support/aggregator";
import { waitFor } from "../../support/processes";

/** A fake cluster, a fake Loki, and an aggregator deployed between them but not yet started. */
export async function setScene(options: Properties = {}, lokiOptions: FakeLokiOptions = {}, to: Properties = {}) {
  const [api, loki] = await Promise.all([startKubeApi(), startLoki(lokiOptions)]);
  const batch = { maxWaitSeconds: 0.05, ...options.batch };
  const deployment = await deployAggregator({ url: loki.url, ...to }, { saveEverySeconds: 1, ...options, batch });
  const started: Aggregator[] = [];
  const until = (what: string, probe: () => unknown) =>
    waitFor(() => `${what}:\n${started.map((aggregator) => aggregator.output().slice(-3000)).join("")}`, probe);
  const linesOf = ({ pod, name }: FakeContainer) => loki.lines({ pod: pod.name, container: name });
  return {
    api,
    kubelet: api.kubelet,
    loki,
    deployment,
    started,
    until,
    linesOf,
    start: async () => started[started.push(await startAggregator(deployment, api)) - 1]!,
    /** Waits for the last of the lines, which must then be all that Loki has of the container. */
    async expectLines(container: FakeContainer, lines = container.written.map(({ text }) => text)) {
      await until(`${lines.length} lines of ${container.pod.name}`, () => linesOf(container).length >= lines.length);
      expect(linesOf(container)).toEqual(lines);
    },
  };
}
