import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { fitName } from "../shared/names";
import { placementOf } from "../shared/placement";
import type { Signal } from "../shared/signals";

const GRID_WIDTH = 24;
const GRAPH = { width: 6, height: 5 };
const MAX_ALARMS_IN_WIDGET = 100;

export interface WatchedSignal {
  signal: Signal;
  alarm: aws.cloudwatch.MetricAlarm;
}

/** The state of every alarm at the top, then a row of graphs for each pipeline. */
export function createDashboard(name: string, watched: WatchedSignal[], parent: pulumi.Resource) {
  const { region } = placementOf(parent);
  const widgets: unknown[] = [];
  for (let start = 0; start < watched.length; start += MAX_ALARMS_IN_WIDGET) {
    const alarms = watched.slice(start, start + MAX_ALARMS_IN_WIDGET).map(({ alarm }) => alarm.arn);
    const properties = { title: "Alarms", alarms, sortBy: "stateUpdatedTimestamp" };
    widgets.push({ type: "alarm", width: GRID_WIDTH, height: 1 + Math.ceil(alarms.length / 4), properties });
  }
  for (const [pipeline, group] of Map.groupBy(watched, ({ signal }) => signal.pipeline)) {
    const markdown = `## ${pipeline.replace(/[^\w -]/g, "\\$&")}`;
    widgets.push({ type: "text", width: GRID_WIDTH, height: 1, properties: { markdown } });
    for (const { signal, alarm } of group) {
      const title = `${signal.name}: ${signal.metric}`;
      const properties = { title, region, view: "timeSeries", annotations: { alarms: [alarm.arn] } };
      widgets.push({ type: "metric", ...GRAPH, properties });
    }
  }
  // Dashboards are global to an account, so the name carries the region.
  const dashboardName = region.apply((where) => {
    const words = [pulumi.getProject(), pulumi.getStack(), name, where];
    return fitName([...new Set(words)].join("-").replace(/[^\w-]/g, "-"), 255);
  });
  return new aws.cloudwatch.Dashboard(
    name,
    { dashboardName, dashboardBody: pulumi.jsonStringify({ widgets }) },
    { parent },
  );
}
