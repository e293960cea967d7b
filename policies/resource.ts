/** What the engine puts in place of a value that a preview cannot know. */
export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

/** Plain data: secrets are unwrapped, an asset is `{ path }` or `{ text }`, and what cannot be seen is `UNKNOWN`. */
export type Properties = Record<string, any>; // oxlint-disable-line typescript/no-explicit-any -- any provider's schema

/** A resource as rules see it, whether it came from a preview, from evaluating a program or from exported state. */
export interface Resource {
  urn: string;
  type: string;
  name: string;
  id?: string;
  inputs: Properties;
  outputs: Properties;
  /** The parent's URN. */
  parent?: string;
  /** The provider's URN. Providers are resources too. */
  provider?: string;
  /** URNs. */
  dependencies: string[];
  /** URNs, by top-level input. */
  propertyDependencies: Record<string, string[]>;
  protect?: boolean;
  /** Never known in a preview. */
  retainOnDelete?: boolean;
  /** Read with `get`, so another program manages it. */
  external?: boolean;
}
