import { FakeLogs } from "../../../fakes/cloudwatch-logs";
import { startAws } from "../../../support/aws";
import { scheduledEvents } from "../../../support/schedules";
import { type Evidence, functionsRunning } from "../evidence";

// The flows cover all that export and the collector call, except describing the instance behind an RDS group.
export const evidence: Evidence = {
  async exercise(deployment) {
    const collectors = functionsRunning(deployment, "cloudwatch-collector");
    if (collectors.length === 0) return [];
    const logs = new FakeLogs(Date.now);
    const aws = await startAws(deployment, { fakes: { logs: logs.handle } });
    for (const collector of collectors) {
      for (const event of scheduledEvents(deployment, collector)) {
        const named: string[] = event.collectFrom.groups.names.filter((name: string) => name.startsWith("/aws/rds/"));
        for (const name of named) logs.put(name, [{ timestamp: Date.now(), logStreamName: name.split("/")[4] }]);
        if (named.length > 0) await aws.invoke(collector, event);
      }
    }
    return aws.calls;
  },
};
