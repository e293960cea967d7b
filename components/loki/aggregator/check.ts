import { type AnyDestinations, checkDestinations } from "../../agent/destinations";
import type { InCluster } from "../../eks/cluster/connection";
import { standardLabels } from "../../eks/cluster/labels";
import { checkSchedulable } from "../../eks/cluster/scheduling";
import { type Mistake, under } from "../../shared/options";
import type { NamespaceLogAggregatorOptions } from "./options";

export const APP = "logflume-aggregator";
export const DEFAULT_BUFFER_MB = 4;
export const DEFAULT_MEMORY_MB = 256;

/** What the process needs beside its buffer. */
const BASE_MEMORY_MB = 120;
const OWN_LABELS = ["namespace", "pod", "container"];
/** Loki allows 15 on a stream. The aggregator sets four, and Loki adds `service_name`. */
const MAX_LABELS = 10;

const KEY = String.raw`(?:[a-z0-9][a-z0-9.-]*/)?[A-Za-z0-9](?:[\w.-]{0,61}[A-Za-z0-9])?`;
const VALUE = String.raw`(?:[A-Za-z0-9](?:[\w.-]{0,61}[A-Za-z0-9])?)?`;
const REQUIREMENT = new RegExp(
  String.raw`^(?:! ?${KEY}|${KEY}(?: ?(?:==?|!=) ?${VALUE}| ?[<>] ?\d+| (?:in|notin) ?\(${VALUE}(?:,${VALUE})*\))?)$`,
);

function isLabelSelector(text: string): boolean {
  const tidy = text.replace(/\s+/g, " ").replace(/ ?([,)]) ?|(\() /g, "$1$2");
  return tidy.split(/,(?![^()]*\))/).every((requirement) => REQUIREMENT.test(requirement.trim()));
}

function checkLabels(labels: Record<string, unknown>): Mistake[] {
  const mistakes: Mistake[] = Object.entries(labels).flatMap(([name, value]) => {
    const mistake = (problem: string, remedy: string) => ({ path: name, problem, remedy });
    if (OWN_LABELS.includes(name)) return mistake("is set by the aggregator", "Choose another name.");
    if (!/^(?!__)[a-zA-Z_]\w{0,1023}$/.test(name)) {
      return mistake("is not a label name that Loki accepts", "Use letters, digits and _, with a letter first.");
    }
    const tooLong = typeof value === "string" && Buffer.byteLength(value) > 2048;
    return tooLong ? mistake("is longer than Loki accepts", "Use at most 2,048 bytes.") : [];
  });
  if (Object.keys(labels).length > MAX_LABELS) {
    mistakes.push({ path: "", problem: "are more than Loki accepts", remedy: `Use at most ${MAX_LABELS}.` });
  }
  return mistakes;
}

export function checkNamespaceLogAggregator(
  name: string,
  options: NamespaceLogAggregatorOptions & InCluster & { to: AnyDestinations },
): Mistake[] {
  const { cluster, namespace, labelSelector, labels = {}, memoryMb = DEFAULT_MEMORY_MB } = options;
  const mistakes = [
    ...under("to", checkDestinations(options.to)),
    ...under("labels", checkLabels(labels)),
    ...checkSchedulable(cluster, { namespace, podLabels: { ...options.podLabels, ...standardLabels(APP, name) } }),
  ];
  if (labelSelector && !isLabelSelector(labelSelector)) {
    const remedy = 'Write it as for kubectl, such as "app=shop,tier in (web,api)".';
    mistakes.push({ path: "labelSelector", value: labelSelector, problem: "is not a label selector", remedy });
  }
  const { bufferMb = DEFAULT_BUFFER_MB } = options.batch ?? {};
  if (memoryMb < BASE_MEMORY_MB + bufferMb) {
    const remedy = `Set memoryMb to ${BASE_MEMORY_MB + bufferMb} or more.`;
    mistakes.push({ path: "batch.bufferMb", value: bufferMb, problem: "does not fit the memory limit", remedy });
  }
  return mistakes;
}
