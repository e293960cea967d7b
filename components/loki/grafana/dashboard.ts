const datasource = { type: "loki", uid: "${loki}" };
const STREAMS = '{namespace=~"$namespace", container=~"$container"}';

function labelVariable(label: string, stream: string) {
  return {
    name: label,
    type: "query",
    datasource,
    query: `label_values(${stream}, ${label})`,
    refresh: 2,
    sort: 1,
    multi: true,
    includeAll: true,
    // Loki refuses a selector that an empty label would match.
    allValue: ".+",
    current: { text: "All", value: "$__all" },
  };
}

function panel(id: number, title: string, type: string, expr: string, legendFormat?: string) {
  return { id, title, type, datasource, targets: [{ refId: "A", datasource, expr, legendFormat, queryType: "range" }] };
}

const bars = (unit: string) => ({
  defaults: { unit, custom: { drawStyle: "bars", fillOpacity: 80, stacking: { mode: "normal" } } },
  overrides: [],
});

/** It works whether `pod` is a label, as from the aggregator, or structured metadata, as from the node agent. */
export const LOGS_DASHBOARD = {
  uid: "logflume-logs",
  title: "Logs",
  schemaVersion: 39,
  time: { from: "now-1h", to: "now" },
  templating: {
    list: [
      { name: "loki", label: "data source", type: "datasource", query: "loki" },
      labelVariable("namespace", '{namespace=~".+"}'),
      labelVariable("container", '{namespace=~"$namespace"}'),
      { name: "search", label: "search (regular expression)", type: "textbox", query: "" },
    ],
  },
  panels: [
    {
      ...panel(
        1,
        "Volume by container",
        "timeseries",
        `sum by (container) (bytes_over_time(${STREAMS} [$__auto]))`,
        "{{container}}",
      ),
      fieldConfig: bars("bytes"),
      gridPos: { x: 0, y: 0, w: 12, h: 8 },
    },
    {
      ...panel(
        2,
        "Errors by pod",
        "timeseries",
        `sum by (pod) (count_over_time(${STREAMS} |~ "(?i)error|fatal|panic|exception" [$__auto]))`,
        "{{pod}}",
      ),
      fieldConfig: bars("short"),
      gridPos: { x: 12, y: 0, w: 12, h: 8 },
    },
    {
      ...panel(3, "Search", "logs", `${STREAMS} |~ \`(?i)$search\``),
      options: { showTime: true, wrapLogMessage: true, enableLogDetails: true, sortOrder: "Descending" },
      gridPos: { x: 0, y: 8, w: 24, h: 18 },
    },
  ],
};
