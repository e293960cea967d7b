import { type Mistake, under } from "../../shared/options";
import { type AnyDestinations, checkDestinations, destinationKinds } from "../destinations";
import { SETTING_NAME, whyNotValue } from "../fluent-bit/config";
import { checkS3Prefix } from "../fluent-bit/outputs";
import { LOKI_VARIABLES } from "../targets";
import { type AgentSecret, POD_VARIABLES, type PodAgentOptions, variableNames } from "./options";

export interface PodAgentConfig extends PodAgentOptions {
  to?: AnyDestinations;
}

export function checkPodAgent(options: PodAgentConfig): Mistake[] {
  const { to = {}, agent, multiline = {}, resources = {}, extra = {}, secrets = {} } = options;
  const mistakes = [
    ...under("to", checkDestinations(to, { mayBeEmpty: !!extra.outputs?.length })),
    ...(agent === "fluentd" ? checkFluentd(options) : under("to", checkS3Prefix(to.prefix))),
    ...under("extra", checkExtras(options)),
    ...Object.entries(secrets).flatMap(([name, secret]) => under(`secrets.${name}`, checkSecret(name, secret))),
  ];
  if (multiline.firstLine && multiline.languages) {
    const remedy = "Keep one of the two.";
    mistakes.push({ path: "multiline.languages", problem: "conflicts with firstLine", remedy });
  }
  if ((resources.memoryMb ?? 0) > (resources.memoryLimitMb ?? Infinity)) {
    const problem = "is below memoryMb";
    mistakes.push({ path: "resources.memoryLimitMb", value: resources.memoryLimitMb, problem, remedy: "Raise it." });
  }
  return mistakes;
}

function checkFluentd({ to = {}, image, extra = {} }: PodAgentConfig): Mistake[] {
  const kinds = destinationKinds(to);
  const mistakes: Mistake[] = [];
  if (!image && (kinds.length !== 1 || to.loki || to.firehose)) {
    mistakes.push({
      path: "image",
      problem: "is missing: Fluentd's stock images carry one output each, for S3 or for CloudWatch",
      remedy: "Send to just one of those two, give an image with the plugins, or use Fluent Bit.",
    });
  }
  if (to.loki?.bearerToken) {
    const remedy = "Use a user and password, or Fluent Bit.";
    mistakes.push({ path: "to.loki.bearerToken", problem: "is not supported with Fluentd", remedy });
  }
  for (const [index, output] of (extra.outputs ?? []).entries()) {
    if (!("match" in output)) continue;
    const problem = "has no effect: with Fluentd, every output gets every record";
    mistakes.push({ path: `extra.outputs[${index}].match`, problem, remedy: "Remove it." });
  }
  if (extra.parsers) {
    const remedy = "Put a parse mapping in the input or filter that uses it.";
    mistakes.push({ path: "extra.parsers", problem: "has no meaning for Fluentd", remedy });
  }
  return mistakes;
}

function checkSecret(name: string, { value, secretName, key }: AgentSecret): Mistake[] {
  const taken = [...Object.keys(POD_VARIABLES), ...Object.values(LOKI_VARIABLES)];
  if (!/^[A-Za-z_]\w*$/.test(name) || taken.includes(name)) {
    const remedy = `Use letters, digits and underscores, and none of ${taken.join(", ")}.`;
    return [{ path: "", problem: "cannot name a variable", remedy }];
  }
  if (value ? !secretName && !key : secretName && key) return [];
  return [{ path: "", problem: "does not say where its value is", remedy: "Give value, or secretName and key." }];
}

function checkExtras(options: PodAgentOptions): Mistake[] {
  const { service = {}, ...lists } = options.extra ?? {};
  const nameKey = options.agent === "fluentd" ? "@type" : "name";
  const checkPlugin = (settings: object): Mistake[] =>
    Object.keys(settings).some((key) => key.toLowerCase() === nameKey)
      ? checkSetting(settings, options)
      : [{ path: nameKey, problem: "is missing", remedy: "Name the plugin." }];
  return [
    ...under("service", checkSetting(service, options)),
    ...Object.entries(lists).flatMap(([list, plugins]) =>
      plugins.flatMap((plugin, index) => under(`${list}[${index}]`, checkPlugin(plugin))),
    ),
  ];
}

function checkSetting(value: unknown, options: PodAgentOptions): Mistake[] {
  const isFluentd = options.agent === "fluentd";
  if (Array.isArray(value)) return value.flatMap((item, index) => under(`[${index}]`, checkSetting(item, options)));
  if (typeof value === "number" || typeof value === "boolean") return [];
  if (typeof value === "string") return isFluentd ? [] : checkFluentBitValue(value, variableNames(options));
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) {
    return [{ path: "", problem: "is not plain data", remedy: "Give a plain value, or pass it through secrets." }];
  }
  return Object.entries(value).flatMap(([key, item]): Mistake[] => {
    const isName = isFluentd ? /^@?\w[^\r\n]*$/.test(key) && key !== "@include" : SETTING_NAME.test(key);
    if (isName) return under(key, checkSetting(item, options));
    return [{ path: key, problem: "cannot name a setting", remedy: "Remove it." }];
  });
}

function checkFluentBitValue(value: string, variables: string[]): Mistake[] {
  const reason = whyNotValue(value, "yaml");
  if (reason) return [{ path: "", value, problem: reason, remedy: "Change it, or leave the setting out." }];
  const unknown = value.split("${").find((rest, index) => index > 0 && !variables.includes(rest.split("}")[0]!));
  if (unknown === undefined) return [];
  const remedy = "Add the variable to secrets. In a regular expression, write \\$\\{.";
  return [{ path: "", value, problem: "holds ${…} of no known variable, which Fluent Bit would remove", remedy }];
}
