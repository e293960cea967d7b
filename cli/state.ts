// Resources in the form that `pulumi stack export` writes, which is also what evaluating a program yields.
import { isMapping } from "../components/shared/options/reader";
import { type Properties, type Resource, UNKNOWN } from "../policies/resource";

const SIGNATURE = "4dabf18193072939515e22adb298388d";
const SECRET = "1b47061264138c4ac30d75fd1eb44270";
const RESOURCE_REFERENCE = "5cf8f73096256a8f31e491e813e4eb8e";
const OUTPUT_VALUE = "d0e6a833031e9bbcd3f4e8bde6ca49a4";

export interface StateResource {
  urn: string;
  type: string;
  custom?: boolean;
  id?: string;
  inputs?: Properties;
  outputs?: Properties;
  parent?: string;
  /** The provider's URN, `::` and its id. */
  provider?: string;
  dependencies?: string[];
  propertyDependencies?: Record<string, string[] | null>;
  protect?: boolean;
  retainOnDelete?: boolean;
  external?: boolean;
}

export function nameOfUrn(urn: string): string {
  return urn.split("::").slice(3).join("::");
}

export function typeOfUrn(urn: string): string {
  return urn.split("::")[2]?.split("$").at(-1) ?? "";
}

export function toResource(state: StateResource): Resource {
  const { urn, type, id, parent, provider, protect, retainOnDelete, external } = state;
  const byProperty = Object.entries(state.propertyDependencies ?? {}).map(([key, urns]) => [key, urns ?? []]);
  return {
    urn,
    type,
    name: nameOfUrn(urn),
    id,
    inputs: plain(state.inputs ?? {}),
    outputs: plain(state.outputs ?? {}),
    parent,
    provider: provider?.slice(0, provider.lastIndexOf("::")),
    dependencies: state.dependencies ?? [],
    propertyDependencies: Object.fromEntries(byProperty),
    protect,
    retainOnDelete,
    external,
  };
}

/** Properties with secrets unwrapped. One that is still encrypted is `UNKNOWN`. */
export function plain(properties: Properties): Properties {
  return decode(properties, false) as Properties;
}

/** Properties that are safe to print: secrets masked, and an archive as its path. */
export function masked(properties: Properties): Properties {
  return decode(properties, true) as Properties;
}

function decode(value: unknown, forPrinting: boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => decode(item, forPrinting));
  if (!isMapping(value)) return value;
  const { [SIGNATURE]: signature, ...fields } = value;
  if (signature === RESOURCE_REFERENCE) return fields.id ?? fields.urn;
  if (signature === SECRET || signature === OUTPUT_VALUE) {
    if (forPrinting && (signature === SECRET || fields.secret)) return "[secret]";
    if (typeof fields.plaintext === "string") return decode(JSON.parse(fields.plaintext), forPrinting);
    return "value" in fields ? decode(fields.value, forPrinting) : UNKNOWN;
  }
  if (signature && forPrinting && (fields.path || fields.uri)) return fields.path || fields.uri;
  return Object.fromEntries(Object.entries(fields).map(([key, item]) => [key, decode(item, forPrinting)]));
}
