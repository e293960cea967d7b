import { bucketNameIn } from "../../arn";
import { encryptionOf } from "../../buckets";
import * as flows from "../../flows";
import type { Graph } from "../../graph";
import { identityOf } from "../../iam/identity-policies";
import { type Resource, UNKNOWN } from "../../resource";
import { BUCKET, FUNCTION } from "../../types";
import { knownText, valueAt } from "../../values";
import { bucketsInEnvironment } from "../proof/function-to-bucket";
import { exportedGroups, exportSettings } from "./exporter";

type Destination = Omit<flows.BucketUse, "role">;

/** The function starts and follows the tasks, CloudWatch Logs writes, and the function tidies up. */
export const exportToBucket: flows.FlowFinder = {
  kind: "export-to-bucket",
  supersedes: "function-to-bucket",
  types: FUNCTION,
  find(deployed, graph) {
    const settings = exportSettings(deployed);
    if (!settings) return [];
    const caller = flows.functionCaller(graph, deployed);
    const { ask } = flows.signIn(graph, caller);
    const destination = flows.bucketTargetUse(settings.to.bucket);
    const tidying = { objectActions: ["s3:PutObject", "s3:DeleteObject"], bucketActions: ["s3:ListBucket"] };
    const { selections, gaps } = exportedGroups(graph, deployed);
    const hops = [
      ...gaps,
      ...flows.functionRuns(graph, deployed),
      ...flows.functionKeepsState(graph, deployed),
      ...selections.flatMap((groups) => flows.useSelectedGroups(ask, groups, "logs:CreateExportTask")),
      ask("logs:DescribeExportTasks", "*"),
      ask("logs:CancelExportTask", "*"),
      ...flows.writeToBucket(graph, { ...caller, ...destination, ...tidying }),
      ...logsServiceWrites(graph, deployed, destination),
    ];
    const from = selections[0] ? flows.selectionEnd(selections[0]) : flows.resourceEnd(graph, deployed, "function");
    return [{ from, to: flows.bucketEnd(graph, destination), hops }];
  },
};

/** Someone else's function that may start export tasks, and whose environment names one bucket. */
export const exportTaskToBucket: flows.FlowFinder = {
  kind: "export-task-to-bucket",
  types: FUNCTION,
  find(deployed, graph) {
    if (valueAt(deployed.inputs, flows.SETTINGS_PATH) !== undefined) return [];
    const { policies } = identityOf(graph, flows.functionCaller(graph, deployed).role);
    const allowed = policies.flatMap(({ statements }) => statements.filter(({ effect }) => effect === "Allow"));
    if (!allowed.some(({ actions = [] }) => actions.some((action) => /^logs:CreateExportTask$/i.test(action))))
      return [];
    const [named, another] = bucketsInEnvironment(graph, deployed);
    if (!named || another) return [];
    const from = flows.resourceEnd(graph, deployed, "export tasks of the function");
    return [{ from, to: flows.bucketEnd(graph, named), hops: logsServiceWrites(graph, deployed, named) }];
  },
};

function logsServiceWrites(graph: Graph, deployed: Resource, destination: Destination): flows.Hop[] {
  const region = graph.placeOf(deployed).region;
  const service = `logs.${region ? `${region}.` : ""}amazonaws.com`;
  const name = bucketNameIn(destination.bucket);
  const bucket = graph.find(BUCKET, name);
  const context = flows.sourceContext(graph, deployed, graph.arnNear(deployed, "logs", `log-group:${UNKNOWN}`));
  const use = { ...destination, role: service, assume: undefined, bucketActions: ["s3:GetBucketAcl"] };
  const hops = flows.writeToBucket(graph, {
    ...use,
    context: { ...context, "s3:x-amz-acl": "bucket-owner-full-control" },
  });

  const refuse = (reason: string) => hops.push(flows.step(service, name, "blocked", reason));
  const there = knownText(bucket ? graph.placeOf(bucket).region : destination.outside?.region);
  if (region && there && there !== region) {
    refuse(`Export tasks in ${region} cannot write to a bucket in ${there}. Use a bucket in ${region}.`);
  }
  if (encryptionOf(graph, bucket ?? name)?.algorithm === "aws:kms:dsse") {
    refuse("Export tasks cannot write to a bucket with dual-layer encryption. Use aws:kms or AES256.");
  }
  return hops;
}
