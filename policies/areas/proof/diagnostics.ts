// What a pipeline says about itself. Without it, a failure leaves no trace.
import * as flows from "../../flows";
import { UNKNOWN } from "../../resource";
import { FIREHOSE, FUNCTION, LOG_GROUP, ROLE } from "../../types";
import { knownText, valueAt } from "../../values";

export const functionDiagnostics: flows.FlowFinder = {
  kind: "function-to-log-group",
  purpose: "diagnostics",
  types: FUNCTION,
  find(deployed, graph) {
    // A function that has no group may well not be meant to log.
    const byDefault = graph.find(LOG_GROUP, `/aws/lambda/${graph.nameOf(deployed)}`, deployed);
    const group = graph.arnAt(deployed, "loggingConfig.logGroup", LOG_GROUP) ?? (byDefault && graph.arnOf(byDefault));
    if (!group) return [];
    const { role } = flows.functionCaller(graph, deployed);
    const use = { role, group, region: graph.placeOf(deployed).region };
    const hops = [...flows.functionRuns(graph, deployed), ...flows.writeToLogGroup(graph, use)];
    return [{ from: flows.resourceEnd(graph, deployed, "function"), to: flows.logGroupEnd(graph, use), hops }];
  },
};

export const firehoseDiagnostics: flows.FlowFinder = {
  kind: "firehose-to-log-group",
  purpose: "diagnostics",
  types: FIREHOSE,
  find(stream, graph) {
    const path = `${flows.S3_DESTINATION}.cloudwatchLoggingOptions`;
    const group = graph.arnAt(stream, `${path}.logGroupName`, LOG_GROUP);
    if (valueAt(stream.inputs, `${path}.enabled`) !== true || !group) return [];
    const role = graph.arnAt(stream, `${flows.S3_DESTINATION}.roleArn`, ROLE) ?? UNKNOWN;
    const name = knownText(valueAt(stream.inputs, `${path}.logStreamName`));
    const use = { role, group, stream: name, region: graph.placeOf(stream).region, actions: ["logs:PutLogEvents"] };
    const hops = [...flows.firehoseAssumes(graph, stream, role), ...flows.writeToLogGroup(graph, use)];
    return [{ from: flows.resourceEnd(graph, stream, "Firehose stream"), to: flows.logGroupEnd(graph, use), hops }];
  },
};
