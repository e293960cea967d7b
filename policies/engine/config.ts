import { RULES } from "../areas";
import type { PolicyConfig } from "../config";
import type { Properties } from "../resource";
import { isObject } from "../values";

/** The engine's config is by policy, so what holds for the whole pack is the config of a policy with this name. */
export const SETTINGS_POLICY = "settings";

/** The settings that a `--policy-pack-config` file amounts to. Keys that the engine would not know are kept. */
export function fromEngineConfig({ [SETTINGS_POLICY]: settings, all, ...rest }: Properties): Properties {
  const levelIn = (value: unknown) => (isObject(value) ? value.enforcementLevel : value);
  const names = RULES.map(({ name }) => name);
  const levels = names.flatMap((name) => (levelIn(rest[name] ?? all) ? [[name, levelIn(rest[name] ?? all)]] : []));
  const others = Object.fromEntries(Object.entries(rest).filter(([key]) => !names.includes(key)));
  const { enforcementLevel: _level, ...own } = { ...others, ...(isObject(settings) ? settings : {}) } as Properties;
  return levels.length > 0 ? { ...own, levels: { ...Object.fromEntries(levels), ...own.levels } } : own;
}

/** The `--policy-pack-config` that gives the pack these settings. */
export function toEngineConfig(config: PolicyConfig = {}): Properties {
  return { [SETTINGS_POLICY]: config };
}
