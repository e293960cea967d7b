// The inputs and outputs of either agent, in one shape.
import { UNKNOWN } from "../resource";
import { type AgentDestination, fluentBitDestination } from "./destinations";
import { retriesOf, type Settings } from "./fluent-bit-config";
import type { FluentdConfig } from "./fluentd-config";
import { type FluentdOutput, fluentdOutputs } from "./fluentd-outputs";
import type { AgentConfig } from "./pod-agents";

export interface Tail {
  paths: string[];
  /** The file that keeps its offsets. */
  positions?: string;
  /** It reads the kubelet's files. */
  readsContainers: boolean;
  /** Its only parser is for Docker's JSON. */
  expectsDocker: boolean;
  /** It discards a line that its parser refuses. */
  dropsUnparsed: boolean;
}

export interface Output {
  plugin: string;
  destination: AgentDestination;
  retries: number;
  /** One of the two is set. */
  fluentBit?: Settings;
  fluentd?: FluentdOutput;
}

function withPaths(list = "", delimiter = ",") {
  const paths = list.split(delimiter).map((path) => path.trim());
  return { paths, readsContainers: paths.some((path) => /^\/var\/log\/(containers|pods)\//.test(path)) };
}

export function tailsOf({ fluentBit, fluentd }: AgentConfig): Tail[] {
  const ofFluentBit = fluentBit?.inputs
    .filter(({ name }) => name === "tail")
    .map((input) => ({
      ...withPaths(input.get("path")),
      positions: input.get("db"),
      expectsDocker: (input.get("multiline.parser") ?? input.get("parser")) === "docker",
      dropsUnparsed: false,
    }));
  const ofFluentd = fluentd?.root
    .all("source")
    .filter(({ type }) => type === "tail")
    .map((source) => ({
      ...withPaths(source.get("path"), source.get("path_delimiter")),
      positions: source.get("pos_file"),
      expectsDocker: (source.child("parse")?.type ?? source.get("format")) === "json",
      dropsUnparsed: !source.isOn("emit_unmatched_lines"),
    }));
  return ofFluentBit ?? ofFluentd ?? [];
}

/** The outputs that send records out of the pod. */
export function outputsOf({ fluentBit, fluentd }: AgentConfig): Output[] {
  if (fluentd) return fluentdOutputs(fluentd).map((output) => ofFluentd(output, fluentd));
  return (fluentBit?.outputs ?? []).flatMap((output) => {
    const destination = fluentBitDestination(output);
    return destination ? [{ plugin: output.name, destination, retries: retriesOf(output), fluentBit: output }] : [];
  });
}

function ofFluentd(output: FluentdOutput, { root }: FluentdConfig): Output {
  const { section, retriesForever } = output;
  let { destination } = output;
  // A group that is named by a field is known as far as the filter that sets the field spells it out.
  const field = section.get("log_group_name_key");
  const names = root.all("record").flatMap((record) => (field && record.get(field)) || []);
  if (destination.kind === "cloudWatch" && names.length > 0) {
    destination = { ...destination, groups: names.map((name) => name.replace(/\$\{[^}]*}/g, UNKNOWN)) };
  }
  const limit = Number.parseInt(section.child("buffer")?.get("retry_max_times") ?? section.get("retry_limit") ?? "");
  const retries = retriesForever || Number.isNaN(limit) ? Infinity : limit;
  return { plugin: section.type, destination, retries, fluentd: { ...output, destination } };
}
