import { type Mistake, OptionsError } from "./mistakes";
import { OptionReader } from "./reader";
import { schemaOf } from "./schema";

export { type Mistake, OptionsError, suggestion, under } from "./mistakes";

/**
 * Validates a component's args against its `<component>Args` interface, then against `check`, which holds the rules
 * that span several options. Returns a copy with prefixes normalized and `@secret` options made secret.
 */
export function readArgs<T>(component: string, name: string, args: T, check?: (args: T) => Mistake[]): T {
  const reader = new OptionReader();
  const read = reader.read(args ?? {}, schemaOf(`${component}Args`), "") as T;
  const mistakes = reader.mistakes.length > 0 ? reader.mistakes : (check?.(read) ?? []);
  if (mistakes.length > 0) throw new OptionsError(`${component} "${name}"`, mistakes);
  return read;
}
