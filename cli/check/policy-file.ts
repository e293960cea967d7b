import { OptionsError } from "../../components/shared/options";
import { isMapping, OptionReader } from "../../components/shared/options/reader";
import { schemaOf } from "../../components/shared/options/schema";
import { type PolicyConfig, RULES } from "../../policies/index";
import { fromEngineConfig } from "../../policies/engine/config";
import { mistakesIn } from "../../policies/settings";
import { BadInput } from "../bad-input";
import { parseYaml, parseStackFile } from "../stack-file";
import { readTextFile } from "../text-file";

const MAX_BYTES = 2 ** 20;

/** Reads policy settings: on their own, in a `--policy-pack-config` file, or under `logflume:policy` in a stack file. */
export function readPolicyFile(file: string): PolicyConfig {
  const text = readTextFile(file, MAX_BYTES);
  const root = parseYaml(text, file);
  if (!isMapping(root))
    throw new BadInput(`${file} does not hold policy settings. Write a mapping, such as { "preset": "strict" }.`);
  const given = "config" in root ? parseStackFile(text, file).config["logflume:policy"] : fromEngineConfig(root);

  const reader = new OptionReader();
  const config = reader.read(given ?? {}, schemaOf("PolicyConfig"), "") as PolicyConfig;
  const mistakes = reader.mistakes.length > 0 ? reader.mistakes : mistakesIn(config, RULES);
  if (mistakes.length > 0) throw new OptionsError(file, mistakes);
  return config;
}
