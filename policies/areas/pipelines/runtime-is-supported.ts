import type { ResourceRule } from "../../rule";
import { FUNCTION } from "../../types";

/** Runtimes whose support ended before 2026. */
const LONG_RETIRED =
  /^(nodejs(4\.3(-edge)?|6\.10|8\.10|1[0-8]\.x)?|python(2\.7|3\.[6-9])|ruby2\.\d|dotnet(core.*|[5-7](\.0)?)|go1\.x|java8|provided)$/;

const END_OF_SUPPORT = new Map([
  ["ruby3.2", "2026-03-31"],
  ["nodejs20.x", "2026-04-30"],
  ["provided.al2", "2026-07-31"],
  ["python3.10", "2026-10-31"],
  ["dotnet8", "2026-11-10"],
  ["nodejs22.x", "2027-04-30"],
  ["ruby3.4", "2028-03-31"],
  ["nodejs24.x", "2028-04-30"],
  ["dotnet10", "2028-11-14"],
]);

export const runtimeIsSupported: ResourceRule = {
  name: "runtime-is-supported",
  summary: "A function's runtime is one that Lambda still supports.",
  reason:
    "A retired runtime gets no security fixes, and some months later Lambda refuses to create or update its functions.",
  remedy: "Move to a current runtime.",
  level: "mandatory",
  types: FUNCTION,
  checkResource({ inputs: { runtime } }) {
    if (LONG_RETIRED.test(runtime)) return `The runtime ${runtime} is retired.`;
    const end = END_OF_SUPPORT.get(runtime);
    return end && Date.parse(end) < Date.now() && `The runtime ${runtime} was retired on ${end}.`;
  },
};
